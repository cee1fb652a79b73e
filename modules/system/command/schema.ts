import { splitShellWords } from '../../../common/shell-words.ts';
import { CHECK_MODE, runFields, runOptions } from '../../kit/commands/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'command',
  summary: 'Run a program, without a shell.',
  description: `Quotes group words, and \`~\` and \`$NAME\` are expanded. Pipes, redirections and globs are not: use \`shell\`. ${CHECK_MODE}`,
  freeForm: 'cmd',
  runsCommand: true,
  printsAs: 'output',
  options: {
    ...runOptions,
    argv: {
      type: 'list',
      items: { type: 'string' },
      verbatim: true,
      description: 'The program and its arguments, with no quoting to get right.',
    },
    expand_argument_vars: { type: 'boolean', default: true, description: 'Expand `~` and `$NAME` in the arguments.' },
    executable: { type: 'string', description: 'Ignored, with a warning, as in Ansible. It belongs to `shell`.' },
  },
  exclusive: [['cmd', 'argv']],
  oneOf: [['cmd', 'argv']],
  returns: runFields,
  examples: `- command: uptime
  register: uptime
  changed_when: false

- command:
    argv: [mkswap, /var/swap file]
    creates: /var/swap.done`,
  validate({ cmd }) {
    if (cmd !== undefined) splitShellWords(cmd);
  },
});

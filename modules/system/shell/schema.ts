import { CHECK_MODE, runFields, runOptions } from '../../kit/commands/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'shell',
  summary: 'Run a command line or a script in a shell.',
  description: `Pass variables through the \`quote\` filter, or the shell will interpret them. ${CHECK_MODE}`,
  freeForm: 'cmd',
  runsCommand: true,
  printsAs: 'output',
  options: {
    ...runOptions,
    cmd: { ...runOptions.cmd, required: true },
    executable: { type: 'string', default: '/bin/sh', description: 'The shell.' },
  },
  returns: runFields,
  examples: `- shell: dmesg | grep -c hpsa
  register: mentions
  changed_when: false

- shell: set -o pipefail; tar c etc | gzip > /root/etc.tar.gz
  args:
    chdir: /
    creates: /root/etc.tar.gz
    executable: /bin/bash`,
});

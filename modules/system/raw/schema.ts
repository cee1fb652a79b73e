import { outputFields } from '../../kit/commands/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'raw',
  summary: "Hand a command to the host's login shell, without the payload.",
  description:
    'For hosts where the payload cannot run, such as an iLO, a switch or a machine of another architecture. No terminal is allocated, so lines end in a plain newline. It is skipped in check mode.',
  freeForm: 'cmd',
  runsCommand: true,
  printsAs: 'output',
  options: {
    cmd: {
      type: 'string',
      required: true,
      verbatim: true,
      description: 'The command. It may also be given free-form.',
    },
    executable: { type: 'string', description: 'A shell to run the command with, instead of the login shell.' },
  },
  returns: outputFields,
  examples: `- raw: uname -m
  register: machine
  changed_when: false`,
});

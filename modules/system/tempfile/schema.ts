import { badArguments } from '../../kit/files/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'tempfile',
  summary: 'Create a private temporary file or directory.',
  options: {
    state: { type: 'string', choices: ['file', 'directory'], default: 'file', description: 'Which to create.' },
    path: { type: 'string', description: "Where to create it. By default, the system's temporary directory." },
    prefix: { type: 'string', default: 'ansible.', description: 'The start of its name.' },
    suffix: { type: 'string', default: '', description: 'The end of its name.' },
  },
  returns: { path: 'What was created.' },
  examples: `- tempfile: {state: directory}
  register: scratch`,
  validate({ prefix, suffix }) {
    if (`${prefix}${suffix}`.includes('/'))
      throw badArguments('prefix and suffix cannot hold a /', 'Name the directory in path.');
  },
});

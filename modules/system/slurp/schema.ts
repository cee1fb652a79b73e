import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'slurp',
  summary: "Read a host's file into the task's result.",
  options: {
    src: { type: 'string', required: true, aliases: ['path'], description: 'The file on the host, of 16 MiB at most.' },
  },
  returns: { content: 'Its bytes, in base64.', encoding: '`base64`.', source: 'Its path.' },
  examples: `- slurp: {src: /etc/os-release}
  register: release
- debug: {msg: "{{ release.content | b64decode }}"}`,
});

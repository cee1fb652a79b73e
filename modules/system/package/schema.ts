import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'package',
  summary: "Install or remove packages with the host's own package manager.",
  description: "It needs Ansible, and gives every other option to Ansible's `apt`, `dnf`, `zypper` or the like.",
  needsAnsible: true,
  open: true,
  options: {
    use: { type: 'string', default: 'auto', description: 'The module to use.' },
  },
  examples: `- package:
    name: [chrony, rsync]
    state: present`,
});

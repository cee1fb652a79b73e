import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'yum',
  summary: 'Install or remove packages with yum, or with dnf where the host has that.',
  description: "It needs Ansible, and gives every other option to Ansible's `yum`, `dnf` or `dnf5`.",
  needsAnsible: true,
  open: true,
  options: {
    use_backend: { type: 'string', default: 'auto', description: '`yum`, `dnf` or `dnf5`.' },
  },
  examples: `- yum:
    name: ssacli
    state: present`,
});

import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'dnf',
  summary: 'Install or remove packages with dnf.',
  description: "It needs Ansible, and gives every other option to Ansible's `dnf` or `dnf5`.",
  needsAnsible: true,
  open: true,
  options: {
    use_backend: { type: 'string', default: 'auto', description: '`dnf` or `dnf5`.' },
  },
  examples: `- dnf:
    name: ssacli
    state: latest`,
});

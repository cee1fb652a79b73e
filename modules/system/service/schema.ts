import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'service',
  summary: "Start, stop or enable a service with the host's own service manager.",
  description: "It needs Ansible, and gives every other option to Ansible's `systemd`, `sysvinit` or `service`.",
  needsAnsible: true,
  open: true,
  options: {
    use: { type: 'string', default: 'auto', description: 'The module to use.' },
  },
  examples: `- service:
    name: chronyd
    state: started
    enabled: true`,
});

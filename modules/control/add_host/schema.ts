import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'add_host',
  summary: 'Add a host to the inventory, for later plays.',
  description:
    'Every other option becomes a variable of the host. The task runs once for each batch: use a loop for several hosts.',
  open: true,
  controllerOnly: true,
  runsOnce: true,
  defines: 'inventory',
  ignoredByDrift: true,
  options: {
    name: { type: 'string', aliases: ['hostname', 'host'], required: true, description: 'The host, or `host:port`.' },
    groups: { type: 'list', items: { type: 'string' }, aliases: ['groupname', 'group'], description: 'Its groups.' },
  },
  returns: { add_host: 'The name, groups and variables of the host.' },
  examples: `- add_host:
    name: "{{ item }}-os"
    groups: installed
    ansible_host: "{{ hostvars[item].os_address }}"
  loop: "{{ ansible_play_hosts }}"`,
});

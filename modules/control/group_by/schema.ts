import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'group_by',
  summary: 'Put the host in a group, for later plays.',
  controllerOnly: true,
  defines: 'inventory',
  ignoredByDrift: true,
  options: {
    key: { type: 'string', required: true, description: 'The name of the group. Spaces become hyphens.' },
    parents: { type: 'list', items: { type: 'string' }, default: ['all'], description: 'The groups it is a child of.' },
  },
  returns: { add_group: 'The name of the group.' },
  examples: `- group_by:
    key: "vendor_{{ ansible_system_vendor }}"`,
});

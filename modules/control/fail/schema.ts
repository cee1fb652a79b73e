import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'fail',
  summary: 'Fail with a message.',
  controllerOnly: true,
  options: {
    msg: { type: 'any', default: 'Failed as requested from task', description: 'The message.' },
  },
  examples: `- fail:
    msg: this playbook is for ProLiants
  when: "'ProLiant' not in ansible_product_name"`,
});

import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'meta',
  summary: 'Steer the run itself.',
  freeForm: 'action',
  controllerOnly: true,
  steersPlay: true,
  options: {
    action: {
      type: 'string',
      required: true,
      choices: [
        'flush_handlers',
        'end_host',
        'end_batch',
        'end_play',
        'clear_facts',
        'clear_host_errors',
        'reset_connection',
        'noop',
      ],
      description: 'What to do. It is written straight after `meta:`.',
    },
  },
  examples: `- meta: flush_handlers
- meta: end_host
  when: "'ProLiant' not in ansible_product_name"`,
});

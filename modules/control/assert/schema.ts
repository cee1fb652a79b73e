import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'assert',
  summary: 'Fail unless some conditions hold.',
  controllerOnly: true,
  printsAs: 'verdict',
  options: {
    that: {
      conditions: true,
      type: 'any',
      required: true,
      description: 'A condition or a list of them, as in `when`.',
    },
    fail_msg: { type: 'any', aliases: ['msg'], default: 'Assertion failed', description: 'The message on failure.' },
    success_msg: { type: 'any', default: 'All assertions passed', description: 'The message on success.' },
    quiet: { type: 'boolean', default: false, description: 'Print nothing but `ok` on success.' },
  },
  returns: { assertion: 'The condition that did not hold.' },
  examples: `- assert:
    that:
      - hpdiscovery.TotalRAM >= 65536
    fail_msg: too little memory for a database host`,
});

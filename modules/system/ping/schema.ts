import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'ping',
  summary: 'Check that a host accepts the login and runs the payload.',
  options: {
    data: { type: 'string', default: 'pong', description: 'The text to send back. `crash` makes the task fail.' },
  },
  returns: { ping: 'The value of `data`.' },
  examples: '- ping:',
});

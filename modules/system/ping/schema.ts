import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'ping',
  summary: 'Check that a host accepts the login and runs the payload.',
  description: 'With `ansible_connection=bmc`, it checks that the BMC accepts its login.',
  worksThroughBmc: true,
  options: {
    data: { type: 'string', default: 'pong', description: 'The text to send back. `crash` makes the task fail.' },
  },
  returns: { ping: 'The value of `data`.' },
  examples: '- ping:',
});

import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'wait_for_connection',
  summary: 'Wait until the host accepts the login and runs the payload.',
  description: 'A changed host key ends the wait at once, unless `accept_new_host_key` allows it.',
  options: {
    timeout: { type: 'number', default: 600, description: 'Seconds to keep trying.' },
    delay: { type: 'number', default: 0, description: 'Seconds to wait before the first try.' },
    sleep: { type: 'number', default: 1, description: 'Seconds between tries.' },
    connect_timeout: { type: 'number', default: 5, description: 'Seconds to allow each try for its login.' },
    accept_new_host_key: {
      type: 'boolean',
      default: false,
      description: 'Trust the key that the host comes back with, as after an OS install.',
    },
  },
  returns: { elapsed: 'The whole seconds that passed.' },
  examples: `- wait_for_connection:
    delay: 60
    timeout: 1800`,
});

import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'pause',
  summary: 'Wait for a time, or for the operator.',
  description: 'It runs once for each batch of hosts. Without a terminal, a prompt is passed with a warning.',
  controllerOnly: true,
  runsOnce: true,
  waitsOnPurpose: true,
  options: {
    seconds: { type: 'number', description: 'How long to wait.' },
    minutes: { type: 'number', description: 'How long to wait.' },
    prompt: { type: 'string', description: 'What to show. Without a time, the task waits for a line of input.' },
    echo: {
      type: 'boolean',
      default: true,
      description: 'Show what is typed. If false, it is kept out of all output.',
    },
  },
  exclusive: [['seconds', 'minutes']],
  returns: { user_input: 'What the operator typed.', delta: 'The whole seconds that passed.' },
  examples: `- pause:
    prompt: Check the cabling of rack 4, then press Enter`,
});

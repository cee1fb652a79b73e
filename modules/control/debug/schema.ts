import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'debug',
  summary: 'Print a message or a variable.',
  controllerOnly: true,
  printsAs: 'values',
  options: {
    msg: { type: 'any', description: 'What to print. With neither option it is `Hello world!`.' },
    var: { type: 'string', description: 'A variable or expression to print, written without `{{ }}`.' },
    verbosity: { type: 'integer', default: 0, description: 'Skip the task unless `-v` is given this many times.' },
  },
  exclusive: [['msg', 'var']],
  returns: { msg: 'The message. With `var`, the value is under that text instead.' },
  examples: `- debug:
    msg: "{{ inventory_hostname }} is a {{ ansible_product_name }}"
- debug:
    var: hpdiscovery.TotalRAM`,
});

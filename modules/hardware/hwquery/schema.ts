import { namedQueries } from '../../../formats/discovery/hwquery.ts';
import { discoveryOptions, validateDiscoveryFiles } from '../../kit/discovery/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'hwquery',
  summary: "Look up values in a server's hardware inventory.",
  description:
    'A query is the name of a discovery element, which gives its value, or part of the name of a PCI device, which ' +
    'gives the whole name. Letter case matters. No match gives empty text. `hwquery(...)` is also a function in ' +
    'expressions, over gathered facts.',
  touchesHardware: true,
  worksThroughBmc: true,
  options: {
    queries: {
      type: 'any',
      required: true,
      verbatim: true,
      aliases: ['query'],
      description: 'A mapping of variable to query, or a list of `VAR=query`.',
    },
    ...discoveryOptions,
  },
  returns: { answers: 'The answer for each variable.', stdout: 'The same as `VAR=value` lines.' },
  examples: `- hwquery:
    queries: { model: SystemName, controller: Smart Array }
  register: found
- debug:
    msg: "{{ found.answers.model }} with {{ found.answers.controller }}"`,
  async validate(args) {
    namedQueries(args.queries);
    await validateDiscoveryFiles(args);
  },
});

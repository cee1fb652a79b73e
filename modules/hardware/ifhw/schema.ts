import { SstkError } from '../../../common/errors.ts';
import { parseExpression } from '../../../formats/discovery/ifhw-parse.ts';
import { discoveryOptions, validateDiscoveryFiles } from '../../kit/discovery/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'ifhw',
  summary: "Test a server's hardware with an IFHW expression.",
  description:
    '`PCI:text` is true when the name of a PCI device contains the text. `HWQ:name` is the value of a discovery ' +
    'element. Operators, from the tightest: `eq`, `neq`, `gt`, `lt`, `gte`, `lte`; `not`; `and`; `or`. Brackets group. ' +
    'A malformed expression fails the task. `ifhw(...)` is also a function in `when:`, over gathered facts.',
  freeForm: 'expression',
  touchesHardware: true,
  worksThroughBmc: true,
  options: {
    expression: {
      type: 'any',
      required: true,
      verbatim: true,
      description: 'One string, or a list with a word in each item.',
    },
    ...discoveryOptions,
  },
  returns: { result: 'Whether the expression is true.' },
  examples: `- ifhw:
    expression: HWQ:TotalRAM gte 4096 and "PCI:Smart Array P410"
  register: large_g7
- debug: msg=Matched
  when: large_g7.result`,
  async validate(args) {
    parseExpression(expressionOf(args.expression));
    await validateDiscoveryFiles(args);
  },
});

export function expressionOf(given: unknown): string | string[] {
  if ([given].flat().some((word) => typeof word === 'object')) {
    throw new SstkError('IFHW_SYNTAX', 'an ifhw expression is text, or a list of words', {
      hint: 'Write PCI:text with no space after the colon, or quote it.',
    });
  }
  return Array.isArray(given) ? given.map(String) : String(given);
}

import { SstkError } from '../../common/errors.ts';
import { didYouMean } from '../../common/nearest.ts';
import { type Comparison, type Condition, type Operand, parseExpression } from './ifhw-parse.ts';
import { type DiscoveryData, elementValues, findDeviceName } from './lookup.ts';

/** Whether an IFHW expression holds. `warn` is called for an absent element that was compared as empty text. */
export function ifhw(
  discovery: DiscoveryData,
  expression: string | readonly string[],
  warn?: (message: string) => void,
): boolean {
  const values = elementValues(discovery);
  const resolve = ({ kind, text }: Operand, operator: Comparison): string => {
    const value = kind === 'literal' ? text : values.get(text);
    if (value !== undefined) return value;
    const message = `the discovery has no element '${text}'`;
    const hint = didYouMean(text, values.keys());
    // "Less than unknown" has no true answer, and false would silently pick the other branch.
    if (operator !== 'eq' && operator !== 'neq') throw new SstkError('IFHW_UNKNOWN', message, { hint });
    warn?.(`${message}, so it counts as empty. ${hint ?? ''}`.trim());
    return '';
  };
  const holds = (condition: Condition): boolean => {
    switch (condition.kind) {
      case 'and':
        return condition.parts.every(holds);
      case 'or':
        return condition.parts.some(holds);
      case 'not':
        return !holds(condition.part);
      case 'device':
        return findDeviceName(discovery, condition.text) !== undefined;
      case 'element':
        return Boolean(values.get(condition.text));
      case 'compare': {
        const { operator, left, right } = condition;
        return compare(resolve(left, operator), operator, resolve(right, operator));
      }
    }
  };
  return holds(parseExpression(expression));
}

function compare(left: string, operator: Comparison, right: string): boolean {
  const [a, b] = [classify(left), classify(right)];
  if (operator === 'eq' || operator === 'neq') {
    return (left === right || (a.kind === b.kind && a.key === b.key)) === (operator === 'eq');
  }
  if (a.kind !== b.kind) {
    throw new SstkError('IFHW_TYPES', `cannot order the ${a.kind} '${left}' against the ${b.kind} '${right}'`, {
      hint: 'Compare numbers with numbers, and dates (MM/DD/YYYY) with dates.',
    });
  }
  return { gt: a.key > b.key, lt: a.key < b.key, gte: a.key >= b.key, lte: a.key <= b.key }[operator];
}

function classify(text: string): { kind: 'number' | 'date' | 'text'; key: number | string } {
  if (/^[+-]?\d{1,15}(?:\.\d+)?$/.test(text)) return { kind: 'number', key: Number(text) };
  const date =
    /^(?<month>\d\d?)\/(?<day>\d\d?)\/(?<year>\d{4}|\d\d)$/.exec(text) ??
    /^(?<year>\d{4})-(?<month>\d\d)-(?<day>\d\d)$/.exec(text);
  if (!date?.groups) return { kind: 'text', key: text };
  const year = Number(date.groups.year);
  const impliedCentury = year < 80 ? 2000 : 1900;
  const century = year >= 100 ? 0 : impliedCentury;
  return { kind: 'date', key: Date.UTC(century + year, Number(date.groups.month) - 1, Number(date.groups.day)) };
}

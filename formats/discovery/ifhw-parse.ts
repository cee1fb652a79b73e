import { SstkError } from '../../common/errors.ts';
import { limits } from '../../common/limits.ts';
import { didYouMean } from '../../common/nearest.ts';

export const COMPARISONS = ['eq', 'neq', 'gt', 'lt', 'gte', 'lte'] as const;
export type Comparison = (typeof COMPARISONS)[number];
export type Operand = { kind: 'element' | 'literal'; text: string };

export type Condition =
  | { kind: 'and' | 'or'; parts: Condition[] }
  | { kind: 'not'; part: Condition }
  | { kind: 'device' | 'element'; text: string }
  | { kind: 'compare'; operator: Comparison; left: Operand; right: Operand };

/** A quoted word is never an operator. */
type Word = { text: string; quoted?: boolean };

const OPERATORS: readonly string[] = [...COMPARISONS, 'and', 'or', 'not', '(', ')'];
const PREFIXED = /^(?:PCI|HWQ):/;

/** Takes one string, or the words of a command line. From the tightest: comparisons, `not`, `and`, `or`. */
export function parseExpression(expression: string | readonly string[]): Condition {
  const words = toWords(expression);
  let position = 0;
  const take = (operator: string): boolean => operatorOf(words[position]) === operator && ++position > 0;

  const chain = (kind: 'and' | 'or', next: () => Condition): Condition => {
    const parts = [next()];
    while (take(kind)) parts.push(next());
    return { kind, parts };
  };
  const either = (depth: number): Condition => chain('or', () => chain('and', () => unary(depth)));
  const unary = (depth: number): Condition => {
    if (depth > limits.nesting) throw malformed(`it is nested deeper than ${limits.nesting}`);
    if (take('not')) return { kind: 'not', part: unary(depth + 1) };
    if (!take('(')) return test();
    const inner = either(depth + 1);
    if (!take(')')) throw unexpected(words[position], "')'");
    return inner;
  };
  const term = (): string => {
    const word = words[position++];
    if (!word || operatorOf(word)) throw unexpected(word, 'a term');
    return checkedTerm(word.text);
  };
  const test = (): Condition => {
    const first = term();
    const operator = COMPARISONS.find(take);
    if (operator) return { kind: 'compare', operator, left: operand(first), right: operand(term()) };
    if (PREFIXED.test(first)) return { kind: first.startsWith('PCI') ? 'device' : 'element', text: first.slice(4) };
    throw malformed(
      `'${first}' is not a condition`,
      'Write PCI:text, HWQ:name, or a comparison. Quote text that has spaces.',
    );
  };

  const condition = either(0);
  if (position < words.length) throw unexpected(words[position], 'an operator');
  return condition;
}

function toWords(expression: string | readonly string[]): Word[] {
  if (typeof expression === 'string') return joinDeviceNames(split(expression));
  const [only = '', ...more] = expression;
  const isWholeExpression = more.length === 0 && (!only.startsWith('PCI:') || /[\s"'(](?:PCI|HWQ):/.test(only));
  return isWholeExpression ? toWords(only) : expression.map((text) => ({ text }));
}

/** Splits as a shell would. A bracket at the edge of a word stands alone, unless it pairs up inside it: `Xeon(R)`. */
function split(text: string): Word[] {
  const words: Word[] = [];
  for (const [raw] of text.matchAll(/\(|(?:"[^"]*"|'[^']*'|[^\s"'])+|["']/g)) {
    if (raw === '"' || raw === "'") throw malformed(`a ${raw} is not closed`);
    const unquoted = raw.replace(/"[^"]*"|'[^']*'/g, '');
    let unpaired = unquoted.split(')').length - unquoted.split('(').length;
    let end = raw.length;
    while (unpaired-- > 0 && raw[end - 1] === ')') end--;
    const body = raw.slice(0, end).replace(/"([^"]*)"|'([^']*)'/g, '$1$2');
    if (end > 0) words.push({ text: body, quoted: unquoted !== raw });
    for (; end < raw.length; end++) words.push({ text: ')' });
  }
  return words;
}

/** In one string, `PCI:Smart Array P410` needs no quotes: it runs to the next operator. */
function joinDeviceNames(words: Word[]): Word[] {
  const joined: Word[] = [];
  let device: Word | undefined;
  for (const word of words) {
    const isPlain = !word.quoted && !operatorOf(word) && !/^(?:PCI|HWQ):/i.test(word.text);
    if (isPlain && device) {
      device.text += ` ${word.text}`;
    } else {
      joined.push(word);
      device = !word.quoted && /^PCI:./.test(word.text) ? word : undefined;
    }
  }
  return joined;
}

function operatorOf(word: Word | undefined): string | undefined {
  return word?.quoted ? undefined : OPERATORS.find((operator) => operator === word?.text.toLowerCase());
}

function checkedTerm(text: string): string {
  if (/^(?:PCI|HWQ):$/.test(text)) throw malformed(`nothing follows ${text}`);
  if (/^HWQ:.*\s/.test(text))
    throw malformed(`'${text}' is not an element name`, 'Give each word as its own argument.');
  if (PREFIXED.test(text) || !PREFIXED.test(text.toUpperCase())) return text;
  throw malformed(`'${text}' has its prefix in lower case`, 'Write PCI: or HWQ: in capitals.');
}

function operand(text: string): Operand {
  if (text.startsWith('PCI:')) throw malformed(`'${text}' is true or false, and cannot be compared`);
  return text.startsWith('HWQ:') ? { kind: 'element', text: text.slice(4) } : { kind: 'literal', text };
}

function unexpected(word: Word | undefined, wanted: string): SstkError {
  if (!word) return malformed(`it ends where ${wanted} should follow`);
  const suggestion = operatorOf(word) ? undefined : didYouMean(word.text, OPERATORS.slice(0, -2));
  return malformed(`expected ${wanted}, not '${word.text}'`, suggestion);
}

function malformed(reason: string, hint = 'For example: HWQ:TotalRAM gte 4096 and "PCI:Smart Array".'): SstkError {
  return new SstkError('IFHW_SYNTAX', `malformed ifhw expression: ${reason}`, { hint });
}

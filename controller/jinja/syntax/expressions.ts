import { float, integer } from '../../../common/data/value.ts';
import type { Operator } from '../python/arithmetic.ts';
import { MUTATING_METHODS } from '../python/collection-methods.ts';
import type { Item } from '../python/objects.ts';
import { table } from '../python/signature.ts';
import type { Cursor } from './cursor.ts';
import { withTemplates } from './lookup-terms.ts';
import type { Application, Arguments, Comparison, Expression, Findings } from './tree.ts';

const CONSTANTS = table<Item>({ true: true, True: true, false: false, False: false, none: null, None: null });
const COMPARISONS: Comparison[] = ['==', '!=', '<', '<=', '>', '>=', 'in', 'not in'];
/** Loosest first. All bind to the left, `**` included, which is Jinja's rule and not Python's. */
const BINARY_LEVELS = [['+', '-'], ['~'], ['*', '/', '//', '%'], ['**']];
/** Calls that name a filter, a test or a lookup in a string, and which argument that is. */
const NAMING = table<[Findings['uses'][number]['kind'], number]>(
  { lookup: ['lookup', 0], query: ['lookup', 0], q: ['lookup', 0], map: ['filter', 0] },
  { select: ['test', 0], reject: ['test', 0], selectattr: ['test', 1], rejectattr: ['test', 1] },
);
const NONE: Expression = { kind: 'constant', value: null };

/** An expression, or several with commas between them. */
export function parseTuple(cursor: Cursor, parse = parseExpression): Expression {
  const first = parse(cursor);
  if (!cursor.sees(',')) return first;
  const items = [first];
  const atEnd = (): boolean => cursor.sees(')') || cursor.peek().type === 'close' || cursor.peek().type === 'end';
  while (cursor.skip(',') && !atEnd()) items.push(parse(cursor));
  return { kind: 'tuple', items };
}

export function parseExpression(cursor: Cursor): Expression {
  return cursor.nested(() => {
    let yes = parseOr(cursor);
    while (cursor.skip('if')) {
      const test = parseOr(cursor);
      yes = { kind: 'choice', test, yes, no: cursor.skip('else') ? parseExpression(cursor) : undefined };
    }
    return yes;
  });
}

/** An expression without an inline `if`, for places where an `if` that follows belongs to the tag. */
export function parseOr(cursor: Cursor): Expression {
  let left = parseAnd(cursor);
  while (cursor.skip('or')) left = { kind: 'or', left, right: parseAnd(cursor) };
  return left;
}

function parseAnd(cursor: Cursor): Expression {
  let left = parseNot(cursor);
  while (cursor.skip('and')) left = { kind: 'and', left, right: parseNot(cursor) };
  return left;
}

function parseNot(cursor: Cursor): Expression {
  if (cursor.skip('not')) return { kind: 'not', operand: cursor.nested(() => parseNot(cursor)) };
  const first = parseBinary(cursor, 0);
  const rest: [Comparison, Expression][] = [];
  for (;;) {
    const operator = COMPARISONS.find((each) => cursor.skip(...each.split(' ')));
    if (!operator) return rest.length > 0 ? { kind: 'compare', first, rest } : first;
    rest.push([operator, parseBinary(cursor, 0)]);
  }
}

function parseBinary(cursor: Cursor, level: number): Expression {
  const operators = BINARY_LEVELS[level];
  if (!operators) return parseFiltered(cursor);
  let left = parseBinary(cursor, level + 1);
  for (;;) {
    const operator = operators.find((each) => cursor.skip(each));
    if (!operator) return left;
    const right = parseBinary(cursor, level + 1);
    if (operator === '~') left = { kind: 'concat', items: [left, right] };
    else left = { kind: 'arithmetic', operator: operator as Operator, left, right };
  }
}

function parseFiltered(cursor: Cursor): Expression {
  let operand = parseSigned(cursor);
  for (;;) {
    if (cursor.skip('|')) operand = { kind: 'filter', operand, ...parseApplication(cursor, 'filter') };
    else if (cursor.skip('is', 'not')) operand = { kind: 'not', operand: parseTest(cursor, operand) };
    else if (cursor.skip('is')) operand = parseTest(cursor, operand);
    else return operand;
  }
}

function parseTest(cursor: Cursor, operand: Expression): Expression {
  const { name, args } = parseApplication(cursor, 'test');
  const { type, text } = cursor.peek();
  const startsValue = type === 'string' || type === 'number' || cursor.sees('[') || cursor.sees('{');
  const isBareArgument = startsValue || (type === 'name' && !['and', 'or', 'else', 'if'].includes(text));
  if (isBareArgument && args.positional.length === 0) args.positional.push(parsePostfix(cursor));
  return { kind: 'test', operand, name, args };
}

export function parseApplication(cursor: Cursor, kind: 'filter' | 'test'): Application {
  const { line } = cursor.peek();
  let name = cursor.take('name');
  while (cursor.skip('.')) name += `.${cursor.take('name')}`;
  cursor.findings.uses.push({ kind, name, line });
  return { name, args: cursor.skip('(') ? parseArguments(cursor, name) : { positional: [], named: [] } };
}

function parseSigned(cursor: Cursor): Expression {
  if (cursor.skip('-')) return { kind: 'negate', operand: cursor.nested(() => parseSigned(cursor)) };
  if (cursor.skip('+')) return { kind: 'plus', operand: cursor.nested(() => parseSigned(cursor)) };
  return parsePostfix(cursor);
}

function parsePostfix(cursor: Cursor): Expression {
  let owner = parsePrimary(cursor);
  for (;;) {
    if (cursor.skip('('))
      owner = { kind: 'call', callee: owner, args: parseArguments(cursor, owner.kind === 'name' ? owner.name : '') };
    else if (cursor.skip('[')) owner = parseSubscript(cursor, owner);
    else if (cursor.skip('.')) owner = parseDotted(cursor, owner);
    else return owner;
  }
}

/** What follows a dot: an index, as in `list.0`, or a name. */
function parseDotted(cursor: Cursor, owner: Expression): Expression {
  if (cursor.peek().type === 'number') return { kind: 'item', owner, key: parsePrimary(cursor) };
  const name = cursor.take('name');
  if (MUTATING_METHODS.has(name)) cursor.findings.mutates = true;
  return { kind: 'attribute', owner, name };
}

function parseSubscript(cursor: Cursor, owner: Expression): Expression {
  const bounds = [cursor.sees(':') ? NONE : parseExpression(cursor)];
  while (bounds.length < 3 && cursor.skip(':')) {
    bounds.push(cursor.sees(':') || cursor.sees(']') ? NONE : parseExpression(cursor));
  }
  cursor.expect(']');
  if (cursor.sees('(')) cursor.findings.mutates = true;
  return bounds.length > 1 ? { kind: 'slice', owner, bounds } : { kind: 'item', owner, key: bounds[0] ?? NONE };
}

function parseArguments(cursor: Cursor, callee: string): Arguments {
  const { line } = cursor.peek();
  const args: Arguments = { positional: [], named: [] };
  cursor.listUntil(')', () => {
    if (cursor.skip('*')) args.spread = parseExpression(cursor);
    else if (cursor.skip('**')) args.spreadNamed = parseExpression(cursor);
    else if (cursor.sees('=', 1)) {
      const name = cursor.take('name');
      cursor.next();
      args.named.push([name, parseExpression(cursor)]);
    } else if (args.named.length > 0 || args.spread) cursor.fail('a positional argument follows a named one');
    else args.positional.push(parseExpression(cursor));
  });
  const [kind, position = 0] = NAMING.get(callee) ?? [];
  const named = args.positional[position];
  if (kind && named?.kind === 'constant') cursor.findings.uses.push({ kind, name: String(named.value), line });
  if (kind !== 'lookup' || !cursor.rendersTerms) return args;
  const found = (text: string): void => void cursor.findings.terms.push({ text, line });
  return { ...args, positional: args.positional.map((term) => withTemplates(term, found)) };
}

function parsePrimary(cursor: Cursor): Expression {
  const { type, text } = cursor.peek();
  if (type === 'name') {
    const value = CONSTANTS.get(cursor.next().text);
    return value === undefined ? { kind: 'name', name: text } : { kind: 'constant', value };
  }
  if (type === 'number') return { kind: 'constant', value: parseNumber(cursor) };
  if (type === 'string') {
    let value = '';
    while (cursor.peek().type === 'string') value += cursor.next().text;
    return { kind: 'constant', value };
  }
  if (cursor.skip('[')) return { kind: 'list', items: cursor.listUntil(']', () => parseExpression(cursor)) };
  if (cursor.sees('{') && !cursor.sees('{', 1)) return parseDict(cursor);
  if (cursor.skip('(', ')')) return { kind: 'tuple', items: [] };
  if (!cursor.skip('(')) cursor.unexpected('an expression');
  const inside = parseTuple(cursor);
  cursor.expect(')');
  return inside;
}

function parseDict(cursor: Cursor): Expression {
  cursor.expect('{');
  const entries = cursor.listUntil('}', (): [Expression, Expression] => {
    const key = parseExpression(cursor);
    cursor.expect(':');
    return [key, parseExpression(cursor)];
  });
  return { kind: 'dict', entries };
}

function parseNumber(cursor: Cursor): Item {
  const text = cursor.peek().text.replaceAll('_', '');
  if (/^0+[1-9]\d*$|^0[xob]$/i.test(text))
    cursor.fail(`'${text}' is not a number`, 'Quote it, or write octal as 0o644.');
  cursor.next();
  return /^\d+[.e]/i.test(text) ? float(Number(text)) : integer(BigInt(text));
}

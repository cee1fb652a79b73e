import { didYouMean } from '../../../common/nearest.ts';
import { ParseError } from '../errors.ts';
import { table } from '../python/signature.ts';
import type { Cursor } from './cursor.ts';
import { parseApplication, parseExpression, parseOr, parseTuple } from './expressions.ts';
import type { Application, Expression, Macro, Statement, Tag, Target } from './tree.ts';

const TAGS = table<(cursor: Cursor) => Tag>({
  if: parseIf,
  for: parseFor,
  break: (cursor) => parseJump(cursor, 'break'),
  continue: (cursor) => parseJump(cursor, 'continue'),
  do: (cursor) => ({ kind: 'do', value: parseTuple(cursor) }),
  set: parseSet,
  with: parseWith,
  call: parseCall,
  include: parseInclude,
  import: parseImport,
  from: parseFrom,
  block: parseBlock,
  filter: (cursor) => ({
    kind: 'capture',
    target: undefined,
    filters: parseFilters(cursor),
    body: parseOwnBody(cursor, 'endfilter'),
  }),
  macro: (cursor) => ({ kind: 'macro', macro: parseMacro(cursor, cursor.take('name'), parseParameters(cursor)) }),
  extends: (cursor) => ({ kind: 'extends', names: parseFileName(cursor) }),
});

/** Parses up to the name of one of the `enders`, or to the end of the template if there are none. */
export function parseStatements(cursor: Cursor, enders: string[] = []): Statement[] {
  const statements: Statement[] = [];
  const opened = cursor.peek(-1)?.line ?? 1;
  for (;;) {
    const { type, text, line } = cursor.next();
    if (type === 'text') statements.push({ kind: 'text', text, line });
    else if (type === 'end') {
      if (enders.length === 0) return statements;
      throw new ParseError(`this block is never closed with '${enders.at(-1)}'`, opened);
    } else if (enders.some((name) => type === '{%' && cursor.sees(name))) return statements;
    else {
      const tag: Tag = type === '{{' ? { kind: 'output', value: parseTuple(cursor) } : parseTag(cursor, enders);
      statements.push({ ...tag, line });
      cursor.take('close');
    }
  }
}

function parseTag(cursor: Cursor, enders: string[]): Tag {
  const name = cursor.take('name');
  const parse = TAGS.get(name);
  if (parse) return cursor.nested(() => parse(cursor));
  const open = enders.length > 0 ? `The open block ends with '${enders.at(-1)}'.` : undefined;
  return cursor.fail(`unexpected tag '${name}'`, didYouMean(name, [...enders, ...TAGS.keys()]) ?? open);
}

/** Closes the current tag and parses up to one of the `enders`, which is left to be taken. */
function parseSection(cursor: Cursor, ...enders: string[]): Statement[] {
  cursor.skip(':');
  cursor.take('close');
  return parseStatements(cursor, enders);
}

function parseBody(cursor: Cursor, ender: string): Statement[] {
  const body = parseSection(cursor, ender);
  cursor.next();
  return body;
}

/** A body that is rendered by itself, so that no `break` can leave it. */
function parseOwnBody(cursor: Cursor, ender: string): Statement[] {
  return inLoop(cursor, false, () => parseBody(cursor, ender));
}

function inLoop(cursor: Cursor, inner: boolean, parse: () => Statement[]): Statement[] {
  const outer = cursor.inLoop;
  cursor.inLoop = inner;
  const statements = parse();
  cursor.inLoop = outer;
  return statements;
}

function parseJump(cursor: Cursor, kind: 'break' | 'continue'): Tag {
  return cursor.inLoop ? { kind } : cursor.fail(`'${kind}' is outside a loop`, "Use it directly inside a 'for'.");
}

function parseIf(cursor: Cursor): Tag {
  const test = parseTuple(cursor, parseOr);
  const body = parseSection(cursor, 'elif', 'else', 'endif');
  const { text, line } = cursor.next();
  if (text === 'elif') return { kind: 'if', test, body, otherwise: [{ ...parseIf(cursor), line }] };
  return { kind: 'if', test, body, otherwise: text === 'else' ? parseBody(cursor, 'endif') : [] };
}

function parseFor(cursor: Cursor): Tag {
  const target = parseTarget(cursor);
  cursor.expect('in');
  const items = parseTuple(cursor, parseOr);
  const test = cursor.skip('if') ? parseExpression(cursor) : undefined;
  const recursive = cursor.skip('recursive');
  const body = inLoop(cursor, true, () => parseSection(cursor, 'else', 'endfor'));
  const otherwise = cursor.next().text === 'else' ? parseBody(cursor, 'endfor') : [];
  return { kind: 'for', target, items, test, recursive, body, otherwise };
}

function parseTarget(cursor: Cursor): Target {
  const targets: Target[] = [];
  do {
    if (cursor.skip('(')) {
      targets.push(cursor.nested(() => parseTarget(cursor)));
      cursor.expect(')');
    } else {
      const owner = cursor.take('name');
      targets.push(cursor.skip('.') ? { owner, name: cursor.take('name') } : owner);
    }
  } while (cursor.skip(','));
  return targets.length === 1 ? (targets[0] as Target) : targets;
}

function parseSet(cursor: Cursor): Tag {
  const target = parseTarget(cursor);
  if (cursor.skip('=')) return { kind: 'set', target, value: parseTuple(cursor) };
  const filters = cursor.skip('|') ? parseFilters(cursor) : [];
  return { kind: 'capture', target, filters, body: parseOwnBody(cursor, 'endset') };
}

function parseFilters(cursor: Cursor): Application[] {
  const filters = [parseApplication(cursor, 'filter')];
  while (cursor.skip('|')) filters.push(parseApplication(cursor, 'filter'));
  return filters;
}

function parseWith(cursor: Cursor): Tag {
  const bindings: [Target, Expression][] = [];
  while (cursor.peek().type !== 'close') {
    if (bindings.length > 0) cursor.expect(',');
    const target = parseTarget(cursor);
    cursor.expect('=');
    bindings.push([target, parseExpression(cursor)]);
  }
  return { kind: 'with', bindings, body: parseBody(cursor, 'endwith') };
}

function parseParameters(cursor: Cursor): Macro['parameters'] {
  cursor.expect('(');
  return cursor.listUntil(')', () => [cursor.take('name'), cursor.skip('=') ? parseExpression(cursor) : undefined]);
}

function parseMacro(cursor: Cursor, name: string, parameters: Macro['parameters'], ender = 'endmacro'): Macro {
  const start = cursor.index;
  const body = parseOwnBody(cursor, ender);
  return { name, parameters, body, takesExtras: cursor.mentionedSince(start, ['varargs', 'kwargs']) };
}

function parseCall(cursor: Cursor): Tag {
  const parameters = cursor.sees('(') ? parseParameters(cursor) : [];
  const call = parseExpression(cursor);
  if (call.kind !== 'call') return cursor.fail("'call' needs a macro call, such as name()");
  return {
    kind: 'call',
    callee: call.callee,
    args: call.args,
    caller: parseMacro(cursor, 'caller', parameters, 'endcall'),
  };
}

function parseFileName(cursor: Cursor): Expression {
  // The other file may change variables in place, which cannot be known until it is loaded.
  cursor.findings.mutates = true;
  return parseExpression(cursor);
}

/** Other files always see the variables, so the choice makes no difference. */
function skipContext(cursor: Cursor): boolean {
  return cursor.skip('with', 'context') || cursor.skip('without', 'context');
}

function parseInclude(cursor: Cursor): Tag {
  const tag: Tag = { kind: 'include', names: parseFileName(cursor), ignoreMissing: cursor.skip('ignore', 'missing') };
  skipContext(cursor);
  return tag;
}

function parseImport(cursor: Cursor): Tag {
  const names = parseFileName(cursor);
  cursor.expect('as');
  const as = cursor.take('name');
  skipContext(cursor);
  return { kind: 'import', names, as };
}

function parseFrom(cursor: Cursor): Tag {
  const names = parseFileName(cursor);
  cursor.expect('import');
  const as: [string, string][] = [];
  do {
    const name = cursor.take('name');
    as.push([name, cursor.skip('as') ? cursor.take('name') : name]);
  } while (!skipContext(cursor) && cursor.skip(','));
  return { kind: 'import', names, as };
}

function parseBlock(cursor: Cursor): Tag {
  const name = cursor.take('name');
  cursor.skip('scoped');
  const body = parseOwnBody(cursor, 'endblock');
  cursor.skip(name);
  cursor.findings.blocks.set(name, body);
  return { kind: 'block', name, body };
}

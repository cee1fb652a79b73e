import { type Location, SstkError } from '../../common/errors.ts';
import { ParseError } from './errors.ts';
import { Cursor } from './syntax/cursor.ts';
import { parseTuple } from './syntax/expressions.ts';
import { lexExpression, lexTemplate } from './syntax/lexer.ts';
import { DEFAULT_SYNTAX, readHeader, type Syntax } from './syntax/settings.ts';
import { parseStatements } from './syntax/statements.ts';
import type { Expression, Findings, Program } from './syntax/tree.ts';

export type ParsedExpression = Findings & { expression: Expression };

/** A cache by key. It is cleared when full, which only generated text can cause. */
export class Cache<T> {
  readonly #entries = new Map<string, T>();

  get(key: string, make: () => T): T {
    let entry = this.#entries.get(key);
    if (entry === undefined) {
      if (this.#entries.size >= 50_000) this.#entries.clear();
      entry = make();
      this.#entries.set(key, entry);
    }
    return entry;
  }
}

const inlineTemplates = new Cache<Program>();
const expressions = { value: new Cache<ParsedExpression>(), condition: new Cache<ParsedExpression>() };

/** A string from a playbook or a variable file. */
export function parseInline(text: string, at: Location | undefined): Program {
  return inlineTemplates.get(text, () =>
    reporting(
      () => parseTemplate(text, DEFAULT_SYNTAX, true),
      () => at,
      text,
    ),
  );
}

export function parseFile(text: string, file: string, syntax: Syntax): Program {
  return reporting(
    () => parseTemplate(text, syntax, false),
    (line) => ({ file, line }),
  );
}

/** A bare expression. Backslashes in its strings are escapes in a condition, and plain text in a value, as in Ansible. */
export function parseBare(text: string, kind: 'value' | 'condition', at: Location | undefined): ParsedExpression {
  const parse = (): ParsedExpression => {
    const cursor = new Cursor(
      lexExpression(text, { syntax: DEFAULT_SYNTAX, firstLine: 1, rawStrings: kind === 'value' }),
    );
    const expression = parseTuple(cursor);
    cursor.take('end');
    return { ...cursor.findings, expression };
  };
  return expressions[kind].get(text, () => reporting(parse, () => at, text));
}

function parseTemplate(source: string, given: Syntax, rawStrings: boolean): Program {
  const { text, syntax, firstLine } = readHeader(source.replace(/\r\n?/g, '\n'), given);
  const body = text.endsWith('\n') && !syntax.keep_trailing_newline ? text.slice(0, -1) : text;
  const cursor = new Cursor(lexTemplate(body, { syntax, firstLine, rawStrings }), { rendersTerms: true });
  const statements = parseStatements(cursor);
  return {
    ...cursor.findings,
    body: statements,
    finalNewlines: countFinal(text, '\n'),
    newline: syntax.newline_sequence,
  };
}

/** Restores the trailing newlines that the source had, as Ansible does. */
export function restoreNewlines(text: string, { finalNewlines, newline }: Program): string {
  return finalNewlines === 0 ? text : text + newline.repeat(Math.max(0, finalNewlines - countFinal(text, '\n')));
}

function countFinal(text: string, character: string): number {
  let count = 0;
  while (text.at(-1 - count) === character) count++;
  return count;
}

function reporting<T>(parse: () => T, place: (line: number) => Location | undefined, inline?: string): T {
  try {
    return parse();
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const excerpt = inline?.split('\n')[error.line - 1]?.trim().slice(0, 100);
    const message = `template syntax error: ${error.message}${excerpt ? `, in: ${excerpt}` : ''}`;
    throw new SstkError('TEMPLATE_SYNTAX', message, { at: place(error.line), hint: error.hint });
  }
}

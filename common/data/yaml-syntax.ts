import { Composer, type CST, type Document, Lexer, LineCounter, Parser, type YAMLError, YAMLParseError } from 'yaml';
import { type Location, SstkError } from '../errors.ts';
import { internalOf } from '../library-internals.ts';
import { limits, tooDeep, tooMany } from '../limits.ts';
import type { TextFile } from '../text.ts';

export interface ParsedYaml {
  document: Document.Parsed;
  lines: LineCounter;
}

const MOST_REINDENTED_BYTES = 2 * 1024 * 1024;
const MOST_REINDENTED_AT_ONCE = 256 * 1024;
/** Each may begin a collection, which takes several times the memory of another token. */
const OPENERS = new Set(['[', '{', '-', '?']);
const OPENER_WEIGHT = 5;

/** The syntax tree of a one-document YAML file. Every scalar in it is still a string. */
export function parseYamlSyntax(file: TextFile): ParsedYaml {
  if (file.text.length > limits.yamlBytes) {
    throw new SstkError('FILE_TOO_LARGE', `the YAML is larger than ${limits.yamlBytes / 2 ** 20} MiB`, {
      at: { file: file.name },
      hint: 'Split it, or save it as JSON.',
    });
  }
  const original = parse(file);
  const [error] = original.document.errors;
  if (!error) return original;

  // PyYAML lets a quoted string or a [ ] or { } collection continue at any indentation; the standard does not.
  let text = file.text;
  let problem: YAMLError | undefined = error;
  for (let budget = MOST_REINDENTED_BYTES; budget > 0; budget -= Math.max(text.length, 10_000)) {
    const indented = indentContinuation(text, problem);
    if (indented === undefined) break;
    text = indented;
    const attempt = parse({ name: file.name, text });
    [problem] = attempt.document.errors;
    if (!problem) return attempt;
  }
  throw syntaxError(file, error, original.lines);
}

function parse(file: TextFile): ParsedYaml {
  const lines = new LineCounter();
  const composer = new Composer({ schema: 'failsafe', resolveKnownTags: false, uniqueKeys: false, strict: false });
  keepFirstError(composer);
  const [first, second] = composer.compose(tokensOf(file, lines), true, file.text.length);
  // The composer was told to make a document even of an empty file.
  const document = first as Document.Parsed;
  if (second) document.errors.push(new YAMLParseError([second.range[0], second.range[1]], 'MULTIPLE_DOCS', ''));
  return { document, lines };
}

/** Only the first error is shown, and the library has no option to stop it from collecting a million. */
function keepFirstError(composer: Composer): void {
  const hooks = internalOf<{ onError(at: unknown, code: string, text: string, warning?: boolean): void }>(
    'composerErrors',
    composer,
  );
  const record = hooks.onError;
  let recorded = false;
  hooks.onError = (at, code, text, warning) => {
    if (warning || recorded) return;
    recorded = true;
    record(at, code, text);
  };
}

/** Feeds the library a word at a time. Left alone, it would use gigabytes before any limit could be checked. */
function* tokensOf(file: TextFile, lines: LineCounter): Generator<CST.Token> {
  const parser = new Parser(lines.addNewLine);
  const here = (): Location => ({ file: file.name, line: lines.lineStarts.length });
  let count = 0;
  lines.addNewLine(0);
  for (const lexeme of new Lexer().lex(file.text)) {
    count += OPENERS.has(lexeme) ? OPENER_WEIGHT : 1;
    if (count > limits.yamlTokens) throw tooMany(limits.yamlTokens, 'YAML tokens', here());
    // The exact depth is checked later. This stack holds more than collections.
    if (parser.stack.length > 2 * limits.nesting) throw tooDeep(here());
    for (const token of parser.next(lexeme)) {
      yield token;
      if (token.type === 'error') return;
    }
  }
  yield* parser.end();
}

/** Indents the next line, and the lines after it up to the first character that could close what is open. */
function indentContinuation(text: string, problem: YAMLError): string | undefined {
  const [isOurs, quote] = /^Missing closing (['"])quote|must be sufficiently indented/.exec(problem.message) ?? [];
  if (!isOurs) return undefined;
  const lastContent = text.slice(0, problem.pos[0]).trimEnd().length;
  const nextLine = /\n(?=[ \t]*[^\s])/g;
  nextLine.lastIndex = lastContent;
  if (!nextLine.test(text)) return undefined;
  const start = nextLine.lastIndex - 1;
  const length = text.slice(start).search(quote ?? /[\]}]/);
  if (length < 0) return undefined;
  const end = start + Math.min(length, MOST_REINDENTED_AT_ONCE);
  return text.slice(0, start) + text.slice(start, end).replaceAll('\n', `\n${' '.repeat(60)}`) + text.slice(end);
}

function syntaxError(file: TextFile, error: YAMLError, lines: LineCounter): SstkError {
  const { line, col: column } = lines.linePos(error.pos[0]);
  const source = file.text.split('\n', line).at(-1) ?? '';
  const at = { file: file.name, line, column };
  if (error.code === 'MULTIPLE_DOCS') {
    return new SstkError('YAML_SYNTAX', 'the file holds more than one YAML document', { at, hint: 'Remove this ---.' });
  }
  let hint = 'Check the indentation, colons and quotes on this line and the one before.';
  if (/^\s*\t/.test(source)) hint = 'Indent with spaces, not tabs.';
  else if (/(?:^\s*|[:-])\u00a0/.test(source)) hint = 'This line has no-break spaces. Use plain ones.';
  else if (source.startsWith('```')) hint = 'Remove the ``` lines that were copied with it.';
  else if (/[:-]\s+\{\{/.test(source)) hint = 'Put quotes around a value that starts with {{.';
  else if (/: [^'"].*: /.test(source)) hint = "Put quotes around a value that holds ': '.";
  // The library quotes the offending text after a colon, and that text may be a password.
  return new SstkError('YAML_SYNTAX', `invalid YAML: ${error.message.replace(/: ".*$/s, '')}`, { at, hint });
}

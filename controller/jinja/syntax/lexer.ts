import { ParseError } from '../errors.ts';
import { checkLimit } from '../limits.ts';
import type { Syntax } from './settings.ts';

export interface Token {
  /** `{{` and `{%` open a tag whatever the delimiters are, and `close` ends it. */
  type: 'text' | '{{' | '{%' | 'close' | 'name' | 'string' | 'number' | 'symbol' | 'end';
  text: string;
  line: number;
}

export interface LexOptions {
  syntax: Syntax;
  firstLine: number;
  /** In a playbook, Ansible keeps the backslashes of strings in `{{ }}`, since YAML has read its escapes already. */
  rawStrings: boolean;
}

const DIGITS = String.raw`\d+(?:_\d+)*`;
const WORD = new RegExp(
  [
    String.raw`(?<name>[\p{L}_][\p{L}\p{N}_]*)`,
    String.raw`(?<number>0[xX][\da-fA-F_]+|0[oO][0-7_]+|0[bB][01_]+|(?<!\.)${DIGITS}(?:\.${DIGITS})?(?:[eE][+-]?\d+)?|${DIGITS})`,
    String.raw`(?<string>'[^'\\]*(?:\\[^][^'\\]*)*'|"[^"\\]*(?:\\[^][^"\\]*)*")`,
    String.raw`(?<symbol>\*\*|//|[=!<>]=|[-+*/%~<>=.:|,()[\]{}])`,
  ].join('|'),
  'uy',
);
const WORD_TYPES = ['name', 'number', 'string', 'symbol'] as const;
const SPACE = /\s*/y;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', a: '\x07', b: '\b', f: '\f', v: '\v', '\n': '' };

export function lexTemplate(source: string, options: LexOptions): Token[] {
  return new Lexer(source, options).template();
}

/** For an expression with no delimiters around it, as in `when`. */
export function lexExpression(source: string, options: LexOptions): Token[] {
  return new Lexer(source, options).expression();
}

class Lexer {
  readonly #source: string;
  readonly #options: LexOptions;
  readonly #tokens: Token[] = [];
  #position = 0;
  #line: number;

  constructor(source: string, options: LexOptions) {
    this.#source = source;
    this.#options = options;
    this.#line = options.firstLine;
  }

  template(): Token[] {
    const { syntax } = this.#options;
    const starts = [syntax.variable_start_string, syntax.block_start_string, syntax.comment_start_string];
    const opening = new RegExp(
      `(${starts
        .toSorted((a, b) => b.length - a.length)
        .map(literal)
        .join('|')})([-+]?)`,
      'g',
    );
    for (let match = this.#find(opening); match; match = this.#find(opening)) {
      const isOutput = match[1] === syntax.variable_start_string;
      this.#text(match.index, isOutput && match[2] !== '-' ? '+' : match[2]);
      this.#advance(match[0].length);
      if (isOutput) this.#tag('{{', syntax.variable_end_string);
      else if (match[1] === syntax.comment_start_string) this.#comment();
      else if (!this.#raw()) this.#tag('{%', syntax.block_end_string);
    }
    this.#text(this.#source.length, '+');
    this.#push('end', '');
    return this.#tokens;
  }

  expression(): Token[] {
    while (this.#skipSpace() < this.#source.length) this.#word(this.#options.rawStrings);
    this.#push('end', '');
    return this.#tokens;
  }

  /** The text up to a tag, less the white space that the tag's `-` or `lstrip_blocks` takes. */
  #text(end: number, control: string | undefined): void {
    let text = this.#source.slice(this.#position, end);
    if (control === '-') text = text.trimEnd();
    else if (control !== '+' && this.#options.syntax.lstrip_blocks) {
      const lineStart = end === 0 ? 0 : this.#source.lastIndexOf('\n', end - 1) + 1;
      const isIndent = lineStart >= this.#position && this.#source.slice(lineStart, end).trim() === '';
      if (isIndent) text = text.slice(0, lineStart - this.#position);
    }
    if (text !== '') this.#push('text', text.replaceAll('\n', this.#options.syntax.newline_sequence));
    this.#advance(end - this.#position);
  }

  #tag(type: '{{' | '{%', closer: string): void {
    const line = this.#line;
    this.#push(type, type);
    for (let depth = 0; this.#skipSpace() < this.#source.length; ) {
      if (depth === 0 && this.#closeTag(type, closer)) return;
      const token = this.#word(type === '{{' && this.#options.rawStrings);
      if (token.type === 'symbol' && '([{'.includes(token.text)) depth++;
      if (token.type === 'symbol' && ')]}'.includes(token.text)) depth--;
      // The parser names an unbalanced bracket better than a missing closer would.
      if (depth < 0) throw new ParseError(`unexpected '${token.text}'`, token.line, `Close the tag with ${closer}.`);
    }
    throw new ParseError(`this tag is never closed with '${closer}'`, line, 'Check its brackets and quotes too.');
  }

  /** Takes the tag's closer, with its white space control, if that comes next. */
  #closeTag(type: '{{' | '{%', closer: string): boolean {
    const controls = type === '{{' ? ['', '-'] : ['', '-', '+'];
    const control = controls.find((each) => this.#source.startsWith(each + closer, this.#position));
    if (control === undefined) return false;
    this.#push('close', closer);
    this.#advance(control.length + closer.length);
    this.#afterTag(type === '{{' && control === '' ? '+' : control);
    return true;
  }

  #afterTag(control: string | undefined): void {
    if (control === '-') this.#skipSpace();
    else if (control !== '+' && this.#options.syntax.trim_blocks && this.#source[this.#position] === '\n')
      this.#advance(1);
  }

  #comment(): void {
    const closer = this.#options.syntax.comment_end_string;
    const match = this.#find(new RegExp(`([-+]?)${literal(closer)}`, 'g'));
    if (!match) {
      const hint = 'If this is shell text, put it in {% raw %} or mark it !unsafe.';
      throw new ParseError(`this comment is never closed with '${closer}'`, this.#line, hint);
    }
    this.#advance(match.index + match[0].length - this.#position);
    this.#afterTag(match[1]);
  }

  #raw(): boolean {
    const { block_start_string: opener, block_end_string: closer } = this.#options.syntax;
    const start = this.#find(new RegExp(`\\s*raw\\s*(?:-${literal(closer)}\\s*|${literal(closer)})`, 'y'));
    if (!start) return false;
    this.#advance(start[0].length);
    const end = this.#find(new RegExp(`${literal(opener)}([-+]?)\\s*endraw\\s*([-+]?)${literal(closer)}`, 'g'));
    if (!end) throw new ParseError("'raw' is never closed with 'endraw'", this.#line);
    this.#text(end.index, end[1]);
    this.#advance(end[0].length);
    this.#afterTag(end[2]);
    return true;
  }

  #word(rawStrings: boolean): Token {
    const match = this.#find(WORD);
    const type = WORD_TYPES.find((each) => match?.groups?.[each] !== undefined);
    if (!match || !type) throw unexpectedCharacter(this.#source[this.#position] ?? '', this.#line);
    const text = type === 'string' ? match[0].slice(1, -1) : match[0];
    const token = this.#push(type, type === 'string' && !rawStrings ? readEscapes(text) : text);
    this.#advance(match[0].length);
    return token;
  }

  #find(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#position;
    return pattern.exec(this.#source);
  }

  #skipSpace(): number {
    this.#advance(this.#find(SPACE)?.[0].length ?? 0);
    return this.#position;
  }

  #advance(length: number): void {
    for (const end = this.#position + length; this.#position < end; this.#position++) {
      if (this.#source[this.#position] === '\n') this.#line++;
    }
  }

  #push(type: Token['type'], text: string): Token {
    const token = { type, text, line: this.#line };
    checkLimit('tokens', this.#tokens.push(token));
    return token;
  }
}

function unexpectedCharacter(character: string, line: number): ParseError {
  if (`'"`.includes(character)) return new ParseError('this string is never closed', line, `End it with ${character}.`);
  let hint: string | undefined;
  if ('&!'.includes(character)) hint = "Jinja's operators are 'and', 'or' and 'not'.";
  if ('‘’“”'.includes(character)) hint = 'Use straight quotes.';
  return new ParseError(`unexpected character '${character}'`, line, hint);
}

function literal(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}

function readEscapes(text: string): string {
  return text.replace(
    /\\(?:([0-7]{1,3})|(x[\da-fA-F]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|(.))/gs,
    (whole, octal, hex, other) => {
      if (other !== undefined) return ESCAPES[other] ?? (`\\'"`.includes(other) ? other : whole);
      return String.fromCodePoint(octal ? Number.parseInt(octal, 8) : Number.parseInt(hex.slice(1), 16));
    },
  );
}

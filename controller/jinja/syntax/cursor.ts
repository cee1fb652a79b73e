import { limits } from '../../../common/limits.ts';
import { ParseError } from '../errors.ts';
import type { Token } from './lexer.ts';
import type { Findings } from './tree.ts';

/** The parser's position in the tokens. */
export class Cursor {
  readonly findings: Findings = { uses: [], terms: [], mutates: false, blocks: new Map() };
  /** False for a bare expression, whose strings may have been filled with a host's text. */
  readonly rendersTerms: boolean;
  /** A `for` encloses this position, with no macro or captured block in between. */
  inLoop = false;
  readonly #tokens: Token[];
  #index = 0;
  #depth = 0;

  constructor(tokens: Token[], { rendersTerms = false } = {}) {
    this.rendersTerms = rendersTerms;
    this.#tokens = tokens;
  }

  get index(): number {
    return this.#index;
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#index + ahead, this.#tokens.length - 1)] as Token;
  }

  next(): Token {
    const token = this.peek();
    this.#index++;
    return token;
  }

  /** Whether this keyword or symbol comes next. */
  sees(text: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return token.text === text && (token.type === 'name' || token.type === 'symbol');
  }

  /** Takes these keywords or symbols if they all come next. */
  skip(...texts: string[]): boolean {
    if (!texts.every((text, ahead) => this.sees(text, ahead))) return false;
    this.#index += texts.length;
    return true;
  }

  expect(text: string): void {
    if (!this.skip(text)) this.unexpected(`'${text}'`);
  }

  take(type: 'name' | 'close' | 'end'): string {
    if (this.peek().type === type) return this.next().text;
    return this.unexpected(type === 'name' ? 'a name' : 'the end of the expression');
  }

  /** Parses comma-separated things up to a closing bracket. */
  listUntil<T>(closer: string, parse: () => T): T[] {
    const items: T[] = [];
    while (!this.skip(closer)) {
      items.push(parse());
      if (!this.sees(closer) && !this.skip(',')) this.unexpected(`',' or '${closer}'`);
    }
    return items;
  }

  nested<T>(parse: () => T): T {
    if (++this.#depth > limits.nesting) this.fail(`nested deeper than ${limits.nesting} levels`);
    const result = parse();
    this.#depth--;
    return result;
  }

  mentionedSince(start: number, names: string[]): boolean {
    return this.#tokens.slice(start, this.#index).some((token) => token.type === 'name' && names.includes(token.text));
  }

  unexpected(wanted: string): never {
    const token = this.peek();
    const found = token.type === 'end' ? 'the end of the text' : `'${token.text.slice(0, 40)}'`;
    let hint: string | undefined;
    if (this.sees('=')) hint = "Compare with '=='.";
    if (this.sees('{')) hint = 'Inside an expression, name a variable without {{ }}.';
    return this.fail(`expected ${wanted}, found ${found}`, hint);
  }

  fail(message: string, hint?: string): never {
    throw new ParseError(message, this.peek().line, hint);
  }
}

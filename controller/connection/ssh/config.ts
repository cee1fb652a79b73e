import { type Location, SstkError } from '../../../common/errors.ts';
import type { TextFile } from '../../../common/text.ts';

const FORMER_NAMES = new Map([
  ['challengeresponseauthentication', 'kbdinteractiveauthentication'],
  ['identityfile2', 'identityfile'],
]);

/** One line of an ssh_config file, or one `-o`. */
export interface Directive {
  /** In lower case. */
  keyword: string;
  words: string[];
  /** The value as written, for commands. */
  text: string;
  at?: Location;
}

/** The first value obtained wins, as in OpenSSH. Only identity files add up. */
export class SshOptions {
  readonly #directives = new Map<string, Directive>();

  add(directive: Directive): void {
    const earlier = this.#directives.get(directive.keyword);
    if (!earlier) this.#directives.set(directive.keyword, directive);
    else if (directive.keyword === 'identityfile') {
      this.#directives.set('identityfile', { ...earlier, words: [...new Set([...earlier.words, ...directive.words])] });
    }
  }

  get(keyword: string): Directive | undefined {
    return this.#directives.get(keyword);
  }

  word(keyword: string): string | undefined {
    return this.get(keyword)?.words[0];
  }

  /** The value of an option that takes one word. `convert` returns undefined for a word that will not do. */
  value<T>(keyword: string, convert: (word: string) => T | undefined): T | undefined {
    const directive = this.get(keyword);
    if (!directive) return undefined;
    const value = directive.words.length === 1 ? convert(directive.words[0] ?? '') : undefined;
    if (value === undefined) throw configError(`'${directive.text}' is not a value for ${keyword}`, directive.at);
    return value;
  }

  /** A time such as `90` or `1m30s`. */
  seconds(keyword: string): number | undefined {
    return this.value(keyword, (word) => {
      if (word === 'none') return 0;
      if (!/^(?:\d+[smhdw])*\d*$/i.test(word)) return undefined;
      const units: Record<string, number> = { m: 60, h: 3600, d: 86_400, w: 604_800 };
      const parts = [...word.toLowerCase().matchAll(/(\d+)(\D?)/g)];
      return parts.reduce((sum, [, count, unit = '']) => sum + Number(count) * (units[unit] ?? 1), 0);
    });
  }

  /** ssh refuses RSA keys under 1024 bits even when the option is not set. */
  requiredRsaBits(legacy = false): number {
    const bits = this.value('requiredrsasize', (word) => (/^\d+$/.test(word) ? Number(word) : undefined));
    return Math.max(bits ?? 0, legacy ? 0 : 1024);
  }

  isYes(keyword: string, unset = false): boolean {
    const word = this.word(keyword);
    return word === undefined ? unset : !/^(?:no|none|false|off)$/i.test(word);
  }

  all(): Directive[] {
    return [...this.#directives.values()];
  }
}

export function parseSshConfig({ name, text }: TextFile): Directive[] {
  return text
    .split('\n')
    .flatMap((line, index) => (/^\s*(?:#|$)/.test(line) ? [] : parseDirective(line, { file: name, line: index + 1 })));
}

/** `Keyword value` or `Keyword=value`. ssh also takes the `=` that `-o=Keyword=value` leaves in front. */
export function parseDirective(line: string, at?: Location): Directive {
  const [, written, text] = /^=?(\w+)(?:\s*=\s*|\s+)([^\s=].*)$/s.exec(line.trim()) ?? [];
  if (written === undefined || text === undefined)
    throw configError(`'${line.trim().slice(0, 80)}' is not an ssh option with a value`, at);
  const keyword = written.toLowerCase();
  return { keyword: FORMER_NAMES.get(keyword) ?? keyword, words: splitWords(text), text, at };
}

/** A quoted part, whose closing quote may be missing; an escape; or any other character but a space. */
const WORD_PART = /"((?:\\[\\"']|[^"])*)"?|'((?:\\[\\"']|[^'])*)'?|\\([\\"' ])|\S/g;

/** Unlike a shell, ssh honours a backslash inside either kind of quotes, and only before a few characters. */
function splitWords(text: string): string[] {
  const words: string[] = [];
  let previousEnd = -1;
  for (const match of text.matchAll(WORD_PART)) {
    const [written, doubleQuoted, singleQuoted, escaped] = match;
    const startsWord = match.index !== previousEnd;
    if (startsWord && written === '#') break;
    const part = (doubleQuoted ?? singleQuoted)?.replace(/\\([\\"'])/g, '$1') ?? escaped ?? written;
    words.push(startsWord ? part : words.pop() + part);
    previousEnd = match.index + written.length;
  }
  return words;
}

/** An option that comes from a flag or a variable. */
export function directiveOf(keyword: string, value: string): Directive {
  return { keyword, words: [value], text: value };
}

export function configError(message: string, at?: Location, hint = 'See ssh_config(5).'): SstkError {
  return new SstkError('SSH_CONFIG', message, { at, hint });
}

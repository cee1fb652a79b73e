import { existsSync } from 'node:fs';
import { SstkError } from '../../../common/errors.ts';
import { didYouMean } from '../../../common/nearest.ts';

export interface Flag {
  /** Without `-` or `/`, such as `['f', 'file']`. */
  names: readonly string[];
  /** `optional` takes the next word only if it is no flag, and is `''` otherwise. `many` may be repeated. */
  value?: true | 'optional' | 'many';
}

type Flags = Readonly<Record<string, Flag>>;
type FlagValue<F extends Flag> = F extends { value: 'many' } ? string[] : F extends { value: unknown } ? string : true;

export interface ParsedFlags<F extends Flags> {
  flags: { -readonly [K in keyof F]?: FlagValue<F[K]> };
  operands: string[];
}

type ParsedValue = string | string[] | true;

interface Match {
  key: string;
  flag: Flag;
  attached?: string;
}

/**
 * Reads a command line as the toolkit's DOS, Windows and Linux programs did: `-f x`, `/F x`, `-fx`, `/f:x`, `--file=x`.
 * Letter case matters only between two flags that differ in nothing else. A word that starts with `/` and is no flag
 * is a path. Throws an `SstkError` with the code `USAGE`.
 */
export function parseFlags<const F extends Flags>(argv: readonly string[], known: F): ParsedFlags<F> {
  const flags: Record<string, ParsedValue> = {};
  const operands: string[] = [];
  // Reversed, as taking from the end of a long list is cheap.
  const words = argv.toReversed();
  for (let word = words.pop(); word !== undefined; word = words.pop()) {
    if (word === '--') {
      operands.push(...words.reverse());
      break;
    }
    const match = matchFlag(word, known);
    if (match) {
      const value = takeValue(word, match, words, known);
      flags[match.key] = addValue(flags[match.key], value, { word, flag: match.flag });
    } else if (/^-[^\d]/.test(word)) throw unknownFlag(word, known);
    else operands.push(word);
  }
  return { flags, operands } as ParsedFlags<F>;
}

function addValue(
  earlier: ParsedValue | undefined,
  value: string | true,
  { word, flag }: { word: string; flag: Flag },
): ParsedValue {
  if (Array.isArray(earlier)) {
    earlier.push(String(value));
    return earlier;
  }
  if (flag.value === 'many') return [String(value)];
  if (earlier === undefined || earlier === value) return value;
  throw new SstkError('USAGE', `${word} is given twice, with different values`);
}

function matchFlag(word: string, known: Flags): Match | undefined {
  const [, prefix, text] = /^(--?|\/)(.+)$/s.exec(word) ?? [];
  if (text === undefined) return undefined;
  const named = Object.entries(known)
    .flatMap(([key, flag]) => flag.names.map((name) => ({ key, flag, name })))
    .sort((a, b) => b.name.length - a.name.length);
  const starting = [
    ...named.filter(({ name }) => text.startsWith(name)),
    ...named.filter(({ name }) => text.toLowerCase().startsWith(name.toLowerCase())),
  ].map((each) => ({ ...each, rest: text.slice(each.name.length) }));

  const whole = starting.find(({ rest }) => rest === '');
  if (whole) return whole;
  const separated = starting.find(({ flag, rest }) => flag.value && /^[=:]/.test(rest));
  if (separated) return { ...separated, attached: separated.rest.slice(1) };
  const joined = prefix === '--' ? undefined : starting.find(({ flag }) => flag.value);
  if (!joined) return undefined;
  const looksLikePath = prefix === '/' && (joined.rest.indexOf('/') > 0 || existsSync(word));
  return looksLikePath && !joined.rest.startsWith('.') ? undefined : { ...joined, attached: joined.rest };
}

function takeValue(word: string, { flag, attached }: Match, following: string[], known: Flags): string | true {
  if (!flag.value) return true;
  if (attached !== undefined) return attached;
  const next = following.at(-1);
  const other = next === undefined ? undefined : matchFlag(next, known);
  const nextIsFlag = other !== undefined && (other.attached === undefined || flag.value === 'optional');
  if (next !== undefined && !nextIsFlag) return following.pop() ?? '';
  if (flag.value === 'optional') return '';
  throw new SstkError('USAGE', `${word} needs a value`);
}

function unknownFlag(word: string, known: Flags): SstkError {
  const names = Object.values(known).flatMap((flag) => flag.names.map((name) => `-${name}`));
  const long = names.filter((name) => name.length > 2);
  return new SstkError('USAGE', `unknown option ${word}`, {
    hint: didYouMean(word, long) ?? `Options: ${names.join(' ') || 'none'}.`,
  });
}

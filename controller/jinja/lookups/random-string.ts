import { randomInt } from 'node:crypto';
import { fail } from '../errors.ts';
import { MARK } from '../host-paths.ts';
import { truthy } from '../python/convert.ts';
import type { Item, Named } from '../python/objects.ts';
import { str } from '../python/print.ts';
import { binder } from '../python/signature.ts';
import type { Lookup } from './lookup.ts';

const MOST_CHARACTERS = 65_536;
/** Each class of characters, with the option that allows it and the one that demands some of it. */
const CLASSES = [
  { allowed: 'upper', least: 'min_upper', characters: 'ABCDEFGHIJKLMNOPQRSTUVWXYZ' },
  { allowed: 'lower', least: 'min_lower', characters: 'abcdefghijklmnopqrstuvwxyz' },
  { allowed: 'numbers', least: 'min_numeric', characters: '0123456789' },
  { allowed: 'special', least: 'min_special', characters: '!"#$%&\'()*+,-./:;<=>?@[\\]^_`{|}~' },
];
const OPTIONS = ['length', 'override_all', 'override_special', 'base64'];
const checkNames = binder(
  [...OPTIONS, ...CLASSES.flatMap(({ allowed, least }) => [allowed, least])].map((name) => `${name}?`).join(' '),
);

/** community.general's `random_string`. Unlike a password, it is kept nowhere. */
export const randomString: Lookup = (_, named, { options }) => {
  checkNames([], named);
  if (options.disarmed) return [MARK];
  const { alphabet, demanded } = alphabetOf(named);
  const length = countOf('length', named.get('length') ?? 8);
  const characters = draw(alphabet, Math.max(0, length - demanded.length));
  for (const character of demanded) characters.splice(randomInt(characters.length + 1), 0, character);
  const text = characters.join('');
  return [truthy(named.get('base64') ?? false) ? Buffer.from(text).toString('base64') : text];
};

/** What may be drawn, and the characters already drawn to meet the `min_` options. */
function alphabetOf(named: Named): { alphabet: string; demanded: string[] } {
  const override = (name: string): string => str(named.get(name) ?? '');
  if (override('override_all')) return { alphabet: override('override_all'), demanded: [] };
  const classes = CLASSES.map((each) =>
    each.allowed === 'special' ? { ...each, characters: override('override_special') || each.characters } : each,
  );
  return {
    alphabet: classes
      .flatMap(({ allowed, characters }) => (truthy(named.get(allowed) ?? true) ? characters : []))
      .join(''),
    demanded: classes.flatMap(({ least, characters }) => draw(characters, countOf(least, named.get(least) ?? 0))),
  };
}

function draw(alphabet: string, count: number): string[] {
  const characters = [...alphabet];
  if (count > 0 && characters.length === 0) fail('random_string has no characters to choose from');
  return Array.from({ length: count }, () => characters[randomInt(characters.length)] as string);
}

function countOf(name: string, given: Item): number {
  const count = Number(str(given));
  if (Number.isInteger(count) && count >= 0 && count <= MOST_CHARACTERS) return count;
  return fail(`${name} must be a whole number from 0 to ${MOST_CHARACTERS}`);
}

import { randomInt } from 'node:crypto';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { describeError } from '../../../common/errors.ts';
import { expandHome } from '../../../common/home.ts';
import { fail } from '../errors.ts';
import { readText } from '../files.ts';
import { flatten } from '../filters/lists.ts';
import { MARK } from '../host-paths.ts';
import type { Item } from '../python/objects.ts';
import { str } from '../python/print.ts';
import { binder, table } from '../python/signature.ts';
import { inlineOptions, type Lookup } from './lookup.ts';

const LOWER = 'abcdefghijklmnopqrstuvwxyz';
const SETS = table({
  ascii_letters: LOWER + LOWER.toUpperCase(),
  ascii_lowercase: LOWER,
  ascii_uppercase: LOWER.toUpperCase(),
  digits: '0123456789',
  hexdigits: '0123456789abcdefABCDEF',
  punctuation: '!"#$%&\'()*+,-./:;<=>?@[\\]^_`{|}~',
});
const bindOptions = binder('length? chars?');

/** The password kept in a file on the controller, which is made on first use. `/dev/null` keeps nothing. */
export const password: Lookup = (terms, named, { options }) =>
  terms.map((term) => {
    if (options.disarmed) return MARK;
    const [name, all] = inlineOptions(term, named);
    const path = resolve(options.searchPaths?.at(-1) ?? '.', expandHome(name));
    const isKept = path !== '/dev/null';
    const [length, chars] = bindOptions([], all);
    if (isKept && !existsSync(path)) save(path, generate(length, chars));
    const secret = isKept
      ? readText(path, options)
          .trimEnd()
          .replace(/ salt=.*/, '')
      : generate(length, chars);
    if (secret === '') fail(`${path} is empty`, 'Remove it to have a new password made.');
    options.vault?.onSecret(secret);
    return secret;
  });

function generate(size: Item = 20, chars: Item = ['ascii_letters', 'digits', '.,:-_']): string {
  const length = Number(str(size));
  if (!Number.isInteger(length) || length < 1 || length > 1024) fail('the length must be from 1 to 1,024');
  // In the text form, two commas stand for a comma.
  const names = Array.isArray(chars) ? flatten(chars).map(str) : (str(chars).match(/,,|[^,]+/g) ?? []);
  const alphabet = [...new Set(names.map((name) => SETS.get(name) ?? name).join(''))];
  return Array.from({ length }, () => alphabet[randomInt(alphabet.length)]).join('');
}

function save(path: string, secret: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(path, `${secret}\n`, { flag: 'wx', mode: 0o600 });
  } catch (error) {
    fail(`cannot save the password: ${describeError(error)}`);
  }
}

import { existsSync, lstatSync, type Stats, statSync } from 'node:fs';
import { Encrypted } from '../../common/data/value.ts';
import { firstMatch, pythonRegex } from '../../common/python-regex.ts';
import { parseBoolean } from '../../modules/kit/arguments.ts';
import { fail } from './errors.ts';
import { calculate } from './python/arithmetic.ts';
import { comparisons, contains, equals, ItemSet } from './python/compare.ts';
import {
  asList,
  asMapping,
  asString,
  isInteger,
  isMapping,
  isNumeric,
  plain,
  truthy,
  typeName,
} from './python/convert.ts';
import { Callable, type Item, type Plain, Undefined } from './python/objects.ts';
import { str } from './python/print.ts';
import { type Native, takes } from './python/signature.ts';
import { stringMethods } from './python/string-methods.ts';
import { versionTest } from './versions.ts';

const ALIASES = {
  '==': 'eq equalto',
  '!=': 'ne',
  '<': 'lt lessthan',
  '<=': 'le',
  '>': 'gt greaterthan',
  '>=': 'ge',
  in: '',
} as const;

const ANCHORS = new Map<string, 'start' | 'both'>([
  ['match', 'start'],
  ['fullmatch', 'both'],
]);

/** Each entry is a test's names, with spaces between them. */
const groups: Record<string, Native> = {
  defined: takes('value', (value) => !(value instanceof Undefined)),
  undefined: takes('value', (value) => value instanceof Undefined),
  none: ofType((value) => value === null),
  boolean: ofType((value) => typeof value === 'boolean'),
  true: ofType((value) => value === true),
  false: ofType((value) => value === false),
  integer: ofType((value) => typeof value !== 'boolean' && isInteger(value)),
  float: ofType((value) => isNumeric(value) && !isInteger(value)),
  number: ofType(isNumeric),
  string: ofType((value) => typeof value === 'string'),
  mapping: ofType(isMapping),
  'sequence iterable': ofType((value) => typeof value === 'string' || Array.isArray(value) || isMapping(value)),
  callable: ofType((value) => value instanceof Callable),
  'nan isnan': ofType(Number.isNaN),
  vault_encrypted: takes('value', (value) => value instanceof Encrypted),
  sameas: takes('value other', (value, other) => !(value instanceof Undefined) && plain(value) === plain(other)),
  odd: takes('value', (value) => equals(calculate('%', value, 2), 1)),
  even: takes('value', (value) => equals(calculate('%', value, 2), 0)),
  divisibleby: takes('value num', (value, divisor) => equals(calculate('%', value, divisor), 0)),
  lower: ([value = null], named) => stringMethods.islower([str(value)], named),
  upper: ([value = null], named) => stringMethods.isupper([str(value)], named),
  truthy: takes('value convert_bool?', (value, convert = false) => isTruthy(value, convert)),
  falsy: takes('value convert_bool?', (value, convert = false) => !isTruthy(value, convert)),
  all: takes('value', (value) => asList(value).every(truthy)),
  any: takes('value', (value) => asList(value).some(truthy)),
  contains: takes('seq value', contains),
  'subset issubset': takes('a b', isSubset),
  'superset issuperset': takes('a b', (a, b) => isSubset(b, a)),
  match: regexTest('match'),
  search: regexTest('search'),
  regex: regexTest('search'),
  'version version_compare': versionTest,
  'failed failure': takes('result', (result) => flag(result, 'failed')),
  'succeeded success successful': takes('result', (result) => !flag(result, 'failed')),
  'changed change': takes('result', hasChanged),
  'skipped skip': takes('result', (result) => flag(result, 'skipped')),
  started: takes('result', (result) => !asMapping(result).has('started') || flag(result, 'started')),
  finished: takes('result', (result) => !asMapping(result).has('finished') || flag(result, 'finished')),
  unreachable: takes('result', (result) => flag(result, 'unreachable')),
  reachable: takes('result', (result) => !flag(result, 'unreachable')),
  'abs is_abs': takes('path', (path) => asString(path).startsWith('/')),
  exists: takes('path', (path) => existsSync(asString(path))),
  'file is_file': takes('path', (path) => inspect(path)?.isFile() ?? false),
  'directory is_dir': takes('path', (path) => inspect(path)?.isDirectory() ?? false),
  'link is_link': takes('path', (path) => inspect(path, lstatSync)?.isSymbolicLink() ?? false),
  'mount is_mount': takes('path', isMountPoint),
  link_exists: takes('path', (path) => inspect(path, lstatSync) !== undefined),
  'same_file is_same_file': takes('a b', (a, b) => identity(a) === identity(b)),
};

for (const [symbol, names] of Object.entries(ALIASES)) {
  groups[`${symbol} ${names}`.trim()] = takes('value other', comparisons[symbol as keyof typeof ALIASES]);
}

export const tests: Record<string, Native> = Object.fromEntries(
  Object.entries(groups).flatMap(([names, test]) => names.split(' ').map((name) => [name, test])),
);

/** A test of a value's type, which an undefined value simply does not have. */
function ofType(check: (value: Plain) => boolean): Native {
  return takes('value', (value) => !(value instanceof Undefined) && check(plain(value)));
}

function isTruthy(value: Item, convertBool: Item): boolean {
  return (truthy(convertBool) ? parseBoolean(str(value)) : undefined) ?? truthy(value);
}

function isSubset(part: Item, whole: Item): boolean {
  const members = new ItemSet(asList(whole));
  return asList(part).every((item) => members.has(item));
}

function regexTest(usual: string): Native {
  return takes(
    'value pattern ignorecase? multiline? match_type?',
    (value, pattern, ignore = false, multiline = false, type = usual) => {
      const anchor = ANCHORS.get(str(type));
      const regex = pythonRegex(asString(pattern), {
        ignoreCase: truthy(ignore),
        multiline: truthy(multiline),
        anchor,
      });
      return firstMatch(regex, str(value)) !== null;
    },
  );
}

function flag(result: Item, name: string): boolean {
  if (!isMapping(plain(result))) fail(`the '${name}' test expects a task's result, not ${typeName(result)}`);
  return truthy(asMapping(result).get(name) ?? false);
}

function hasChanged(result: Item): boolean {
  if (flag(result, 'changed')) return true;
  return !asMapping(result).has('changed') && asList(asMapping(result).get('results') ?? []).some(hasChanged);
}

function inspect(path: Item, how: (path: string) => Stats = statSync): Stats | undefined {
  const name = asString(path);
  try {
    return how(name);
  } catch {
    return undefined;
  }
}

/** As Python's `os.path.ismount`: on another device than its parent, or its own parent. */
function isMountPoint(path: Item): boolean {
  const [own, parent] = [inspect(path, lstatSync), inspect(`${asString(path)}/..`)];
  if (!own || !parent || own.isSymbolicLink()) return false;
  return own.dev !== parent.dev || own.ino === parent.ino;
}

function identity(path: Item): string {
  const { dev, ino } = inspect(path) ?? fail(`there is no file '${str(path)}'`);
  return `${dev}:${ino}`;
}

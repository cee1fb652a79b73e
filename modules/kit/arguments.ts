import { type Dict, Float, fromJson, toJson, unwrap, type Value, Written } from '../../common/data/value.ts';
import { SstkError } from '../../common/errors.ts';
import { didYouMean } from '../../common/nearest.ts';
import type { ModuleSchema, Option, Options } from './schema.ts';

export interface ArgumentHooks {
  /** Turns the path in a `file`, `blob` or `output` option into what the module receives. */
  resolvePath(type: 'file' | 'blob' | 'output', path: string, optionName: string): unknown;
  /** Told of each secret value, before anything can fail on it. */
  secret?(value: Value): void;
}

/** Checks rendered arguments against a schema, converts them as Ansible would, and fills in defaults. */
export function convertArguments(schema: ModuleSchema, given: Dict, hooks: ArgumentHooks): Record<string, unknown> {
  if (schema.open) return toJson(given) as Record<string, unknown>;
  checkArgumentNames(schema, given);
  return convertOptions(schema.options, given, { hooks, path: '', verbatim: false });
}

/** The checks that need only the names, and so work on arguments that are not rendered yet. */
export function checkArgumentNames(schema: ModuleSchema, given: Dict): void {
  if (schema.open) return;
  const present = byCanonicalName(schema.options, given, '');
  for (const names of schema.exclusive ?? []) {
    const clash = names.filter((name) => present.has(name));
    if (clash.length > 1) throw invalid(`${clash.join(' and ')} cannot be used together`, 'Keep one of them.');
  }
  for (const names of schema.oneOf ?? []) {
    if (!names.some((name) => present.has(name))) throw invalid(`one of ${names.join(', ')} is required`);
  }
}

interface Conversion {
  hooks: ArgumentHooks;
  /** The option's name in messages, such as `arrays[0].raid`. */
  path: string;
  verbatim: boolean;
}

function byCanonicalName(options: Options, given: Dict, prefix: string): Map<string, Value> {
  const present = new Map<string, Value>();
  for (const [key, value] of given) {
    const written = String(key);
    const name = Object.hasOwn(options, written)
      ? written
      : Object.keys(options).find((candidate) => options[candidate]?.aliases?.includes(written));
    if (name === undefined) {
      const known = Object.keys(options);
      const hint = didYouMean(written, known) ?? `Options: ${known.join(', ') || 'none'}.`;
      throw invalid(`unsupported option '${prefix}${written}'`, hint);
    }
    if (present.has(name)) throw invalid(`'${prefix}${name}' is given twice, once as '${written}'`);
    if (unwrap(value) !== null) present.set(name, value);
  }
  for (const [name, option] of Object.entries(options)) {
    if (option.required && !present.has(name)) throw invalid(`missing required option '${prefix}${name}'`);
  }
  return present;
}

function convertOptions(options: Options, given: Dict, conversion: Conversion): Record<string, unknown> {
  const prefix = conversion.path && `${conversion.path}.`;
  const present = byCanonicalName(options, given, prefix);
  const args: Record<string, unknown> = {};
  for (const [name, option] of Object.entries(options)) {
    const value = present.get(name) ?? (option.default === undefined ? undefined : fromJson(option.default));
    if (value !== undefined) args[name] = convert(option, value, { ...conversion, path: prefix + name });
  }
  return args;
}

function convert(option: Option, given: Value, outer: Conversion): unknown {
  const conversion = option.verbatim ? { ...outer, verbatim: true } : outer;
  if (option.secret) conversion.hooks.secret?.(given);
  else if (option.secretsIn) conversion.hooks.secret?.(option.secretsIn(String(toJson(given))));
  switch (option.type) {
    case 'any':
      return toJson(given, conversion);
    case 'list':
      return convertList(option, given, conversion);
    case 'dict':
      return convertDict(option, given, conversion);
    case 'boolean':
      return convertBoolean(option, given, conversion);
    case 'integer':
    case 'number':
      return convertNumber(option, given, conversion);
    case 'string': {
      const text = convertText(option, given, conversion);
      return option.choices ? choose(text, option.choices, conversion.path) : text;
    }
    default:
      return conversion.hooks.resolvePath(option.type, convertText(option, given, conversion), conversion.path);
  }
}

function convertList(option: Option, given: Value, conversion: Conversion): unknown[] {
  const { path, verbatim } = conversion;
  const items: Option = option.items ?? { type: 'any' };
  if (unwrap(given) instanceof Map && items.type !== 'dict') throw mismatch(`'${path}' must be a list`, option, given);
  return asList(given, verbatim || items.verbatim === true).map((item, index) =>
    convert(items, item, { ...conversion, path: `${path}[${index}]` }),
  );
}

function convertDict(option: Option, given: Value, conversion: Conversion): Record<string, unknown> {
  const value = unwrap(given);
  if (!(value instanceof Map)) throw mismatch(`'${conversion.path}' must be a mapping`, option, given);
  if (option.options) return convertOptions(option.options, value, conversion);
  return Object.fromEntries(
    Array.from(value, ([key, item]) => [
      String(key),
      convert(option.values ?? { type: 'any' }, item, { ...conversion, path: `${conversion.path}.${key}` }),
    ]),
  );
}

function convertBoolean(option: Option, given: Value, { path }: Conversion): boolean {
  const value = unwrap(given);
  const flag = isCollection(value) ? undefined : parseBoolean(String(toJson(value)));
  if (flag === undefined) throw mismatch(`'${path}' must be true or false`, option, given);
  return flag;
}

function convertNumber(option: Option, given: Value, { path }: Conversion): number {
  const value = unwrap(given);
  const text = isCollection(value) ? '' : String(toJson(value)).trim();
  const number = text === '' ? Number.NaN : Number(text);
  const whole = option.type === 'integer';
  if (whole ? Number.isSafeInteger(number) : Number.isFinite(number)) return number;
  throw mismatch(`'${path}' must be ${whole ? 'a whole number' : 'a number'}`, option, given);
}

function convertText(option: Option, given: Value, { path, verbatim }: Conversion): string {
  const value = unwrap(given);
  if (isCollection(value) || value === null) throw mismatch(`'${path}' must be text`, option, given);
  return asText(given, verbatim || option.secret === true || option.choices !== undefined);
}

function isCollection(value: Value): boolean {
  return Array.isArray(value) || value instanceof Map;
}

/** Adds what was given to the message, unless it is a secret. */
function mismatch(message: string, option: Option, given: Value): SstkError {
  if (option.secret) return invalid(message);
  return invalid(`${message}, not ${JSON.stringify(toJson(given, { verbatim: true })).slice(0, 80)}`);
}

/** Ansible's spellings of true and false; undefined for anything else. */
export function parseBoolean(text: string): boolean | undefined {
  if (/^(?:y|yes|on|1|true|t)$/i.test(text.trim())) return true;
  return /^(?:n|no|off|0|false|f)$/i.test(text.trim()) ? false : undefined;
}

function asList(given: Value, verbatim: boolean): Value[] {
  if (Array.isArray(given)) return given;
  if (typeof unwrap(given) !== 'string' || (given instanceof Written && !given.text.includes(','))) return [given];
  const text = asText(given, verbatim);
  return text.trim() === '' ? [] : text.split(',').map((item) => item.trim());
}

function asText(given: Value, verbatim: boolean): string {
  if (given instanceof Written && verbatim) return given.text;
  const value = unwrap(given);
  if (typeof value === 'boolean' && !verbatim) return value ? 'True' : 'False';
  if (value instanceof Float) return value.value.toFixed(1);
  return String(typeof value === 'bigint' ? value : toJson(value));
}

function choose(text: string, choices: readonly string[], path: string): string {
  const choice = choices.includes(text) ? text : choices.find((each) => each.toLowerCase() === text.toLowerCase());
  if (choice !== undefined) return choice;
  throw invalid(`'${path}' must be one of ${choices.join(', ')}, not '${text}'`, didYouMean(text, choices));
}

function invalid(message: string, hint?: string): SstkError {
  return new SstkError('MODULE_ARGUMENTS', message, { hint });
}

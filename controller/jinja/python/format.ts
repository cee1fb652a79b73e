import { fail } from '../errors.ts';
import { checkLimit } from '../limits.ts';
import { asMapping, asNumber, characters, type Integer, isInteger, isMapping, isNumeric, plain } from './convert.ts';
import { type Item, type Named, type Plain, Tuple } from './objects.ts';
import { repr, str, twoDigitExponent } from './print.ts';

/** Python's format specification. `%` conversions are translated into it. */
interface Spec {
  fill?: string;
  align?: string;
  sign?: string;
  alternate?: string;
  width?: string;
  grouping?: string;
  precision?: string;
  type?: string;
}

const CONVERSION = /%(?:\(([^)]*)\))?([-+ #0]*)(\d+|\*)?(?:\.(\d*|\*))?[hlL]?(.?)/gs;
const SPEC =
  /^(?:(?<fill>.)?(?<align>[<>=^]))?(?<sign>[-+ ])?(?<alternate>#)?(?<zero>0)?(?<width>\d+)?(?<grouping>[,_])?(?:\.(?<precision>\d+))?(?<type>[bdeEfFgGosxX%])?$/su;
const FIELD = /\{\{|\}\}|\{([^{}!:]*)(?:!([rs]))?(?::((?:[^{}]|\{[^{}]*\})*))?\}|[{}]/g;
const RADIX: Record<string, number> = { d: 10, x: 16, X: 16, o: 8, b: 2 };

/** Python's `text % values`. */
export function percentFormat(text: string, values: Item): string {
  const queue = values instanceof Tuple ? [...values] : [values];
  const next = (): Item =>
    queue.length > 0 ? (queue.shift() as Item) : fail('not enough arguments for format string');
  const result = text.replace(CONVERSION, (_, key, flags: string, stated, places, type: string) => {
    if (type === '%') return '%';
    if (!/^[srdiuxXoeEfFgGc]$/.test(type)) fail(`unsupported format character '${type}'`);
    const width = stated === '*' ? str(next()) : stated;
    const precision = places === '*' ? str(next()) : places;
    const value = key === undefined ? next() : entry(asMapping(values), key);
    return percentConversion(value, { type, width, precision, align: flags.includes('-') ? '<' : '>' }, flags);
  });
  const unused = queue.length > 0 && (values instanceof Tuple || !(isMapping(values) || Array.isArray(values)));
  return unused ? fail('not all arguments converted during string formatting') : result;
}

function percentConversion(value: Item, { type, ...spec }: Spec & { type: string }, flags: string): string {
  if (type === 's') return formatWith(str(value), spec);
  if (type === 'r') return formatWith(repr(value), spec);
  if (type === 'c') return formatWith(isInteger(plain(value)) ? String.fromCodePoint(asNumber(value)) : value, spec);
  if (flags.includes('0') && spec.align === '>') Object.assign(spec, { fill: '0', align: '=' });
  Object.assign(spec, { sign: /\+/.exec(flags)?.[0] ?? / /.exec(flags)?.[0], alternate: /#/.exec(flags)?.[0] });
  const number = asNumber(value);
  if (!'diu'.includes(type)) return formatWith(value, { ...spec, type });
  return formatWith(isInteger(plain(value)) ? value : Math.trunc(number), { ...spec, type: 'd' });
}

function entry(mapping: ReadonlyMap<unknown, Item>, key: string | number): Item {
  return mapping.has(key) ? (mapping.get(key) as Item) : fail(`the format needs the argument ${repr(key)}`);
}

/** Python's `str.format`. `reach` reads the `.name` and `[key]` parts of a field. */
export function braceFormat(text: string, args: Item[], named: Named, reach: (from: Item, key: Item) => Item): string {
  const values = new Map<string | number, Item>([...args.entries(), ...named]);
  const asIndex = (part: string): string | number => (/^\d+$/.test(part) ? Number(part) : part);
  let automatic = 0;
  const fieldValue = (field: string): Item => {
    const [first = '', ...path] = field.replaceAll(']', '').split(/[.[]/);
    return path.map(asIndex).reduce<Item>(reach, entry(values, first === '' ? automatic++ : asIndex(first)));
  };
  const expand = (source: string): string =>
    source.replace(FIELD, (whole, field?: string, conversion?: string, specText = '') => {
      if (field === undefined) return literalBrace(whole);
      const value = fieldValue(field);
      const spec = parseSpec(expand(specText)) ?? fail(`invalid format specification '${specText}'`);
      if (conversion === 'r') return formatWith(repr(value), spec);
      return formatWith(conversion || specText === '' ? str(value) : value, spec);
    });
  return expand(text);
}

function literalBrace(braces: string): string {
  return braces.length === 2 ? braces.slice(1) : fail(`single '${braces}' in format string`);
}

function parseSpec(text: string): Spec | undefined {
  const parts = SPEC.exec(text)?.groups;
  return parts?.zero ? { ...parts, fill: parts.fill ?? '0', align: parts.align ?? '=' } : parts;
}

function formatWith(item: Item, spec: Spec): string {
  const value = plain(item);
  return isNumeric(value) ? formatNumber(value, spec) : formatText(value, spec);
}

function formatText(value: Plain, spec: Spec): string {
  // A numeric format fails here, with the usual message for a value that is no number.
  if (spec.type && spec.type !== 's') asNumber(value);
  const text = spec.precision === undefined ? str(value) : [...str(value)].slice(0, Number(spec.precision)).join('');
  return pad('', text, { ...spec, align: spec.align === '=' ? '<' : (spec.align ?? '<') });
}

function formatNumber(value: Plain, spec: Spec): string {
  const { type, grouping } = spec;
  const number = asNumber(value);
  let prefix = number < 0 || Object.is(number, -0) ? '-' : (spec.sign ?? '').replace('-', '');
  const radix = RADIX[type ?? (isInteger(value) ? 'd' : '')];
  if (radix && radix !== 10 && spec.alternate) prefix += `0${type}`;
  let digits = radix ? integerDigits(value, radix, spec) : floatDigits(Math.abs(number), spec);
  digits ??= repr(value).replace(/^-/, '');
  if (grouping) digits = digits.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, grouping));
  return pad(prefix, /[A-Z]/.test(type ?? '') ? digits.toUpperCase() : digits, spec);
}

function integerDigits(value: Plain, radix: number, spec: Spec): string {
  if (!isInteger(value)) fail(`the format '${spec.type}' needs an integer, not float`);
  const signed = BigInt(value as Integer).toString(radix);
  return pad('', signed.replace('-', ''), { fill: '0', width: spec.precision });
}

function floatDigits(size: number, spec: Spec): string | undefined {
  const places = Number(spec.precision ?? 6);
  const type = spec.type?.toLowerCase();
  if (!Number.isFinite(size) || (type === undefined && spec.precision === undefined)) return undefined;
  if (type === 's') fail("the format 's' needs a string");
  if (places > 60) fail('a format may ask for 60 decimal places at most');
  if (type === 'f') return fixed(size, places);
  if (type === '%') return `${fixed(size * 100, places)}%`;
  if (type === 'e') return twoDigitExponent(size.toExponential(places));
  const significant = Math.max(1, places);
  const scientific = size.toExponential(significant - 1);
  const exponent = Number(scientific.split('e')[1]);
  const isShort = exponent >= -4 && exponent < significant;
  const text = isShort ? fixed(size, significant - 1 - exponent) : twoDigitExponent(scientific);
  return text.replace(/(\.\d*?)0*(?=e|$)/, (_, kept: string) => (kept === '.' ? '' : kept));
}

/** Like `toFixed` for a number that is not negative, but an exact half goes to the even digit, as in Python. */
export function fixed(size: number, places: number): string {
  if (size >= 1e21) return BigInt(size).toString() + (0).toFixed(places).slice(1);
  const exact = size.toFixed(100);
  const cut = exact.indexOf('.') + 1 + places;
  const truncated = exact.slice(0, cut).replace(/\.$/, '');
  return /^50*$/.test(exact.slice(cut)) && /[02468]$/.test(truncated) ? truncated : size.toFixed(places);
}

export function pad(prefix: string, text: string, { fill = ' ', align = '>', width = '0' }: Spec): string {
  checkLimit('characters', Number(width));
  const missing = Math.max(0, Number(width) - characters(text).length - prefix.length);
  if (align === '=') return prefix + fill.repeat(missing) + text;
  let before = align === '>' ? missing : 0;
  if (align === '^') before = Math.floor(missing / 2);
  return fill.repeat(before) + prefix + text + fill.repeat(missing - before);
}

import { Float, Written } from '../../../common/data/value.ts';
import { checkLimit } from '../limits.ts';
import { asMapping, deeper, isMapping, plain } from './convert.ts';
import { type Item, Tuple } from './objects.ts';

const ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '\\': '\\\\', "'": "\\'" };

/** Python's `str`. */
export function str(item: Item): string {
  const value = plain(item);
  return typeof value === 'string' ? value : repr(value);
}

/** As `str`, but `On` and `1.10` come out as they were written. */
export function asTyped(item: Item): string {
  return item instanceof Written && item.value !== null ? item.text : str(item);
}

/** Python's `repr`. */
export function repr(item: Item, depth = 0): string {
  const value = plain(item);
  if (typeof value === 'string') return quoted(value);
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'number') return Number.isInteger(value) ? String(value) : floatText(value);
  if (value === null) return 'None';
  if (value instanceof Float) return floatText(value.value);
  if (Array.isArray(value)) return listText(value, depth);
  if (!isMapping(value)) return value.toString();
  return `{${joinAll(asMapping(value), ([key, each]) => `${repr(key)}: ${repr(each, deeper(depth))}`, ', ')}}`;
}

function listText(items: Item[], depth: number): string {
  const inside = joinAll(items, (each) => repr(each, deeper(depth)), ', ');
  if (!(items instanceof Tuple)) return `[${inside}]`;
  return items.length === 1 ? `(${inside},)` : `(${inside})`;
}

/** Joins texts, and stops as soon as they pass the size limit. */
export function joinAll<T>(items: Iterable<T>, show: (item: T) => string, separator: string): string {
  let text: string | undefined;
  for (const item of items) {
    text = text === undefined ? show(item) : text + separator + show(item);
    checkLimit('characters', text.length);
  }
  return text ?? '';
}

function floatText(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? 'nan' : `${value < 0 ? '-' : ''}inf`;
  const size = Math.abs(value);
  if (size >= 1e16 || (size < 1e-4 && size > 0)) return twoDigitExponent(value.toExponential());
  if (Object.is(value, -0)) return '-0.0';
  return Number.isInteger(value) ? value.toFixed(1) : String(value);
}

export function twoDigitExponent(text: string): string {
  return text.replace(/e([+-])(\d)$/, 'e$10$2');
}

function quoted(text: string): string {
  const quote = text.includes("'") && !text.includes('"') ? '"' : "'";
  const inside = text.replace(/[\\'\p{C}\p{Z}]/gu, (character) => {
    if (character === ' ' || (character === "'" && quote === '"')) return character;
    return ESCAPES[character] ?? hexEscape(character);
  });
  return quote + inside + quote;
}

export function hexEscape(character: string): string {
  const hex = (character.codePointAt(0) ?? 0).toString(16);
  if (hex.length <= 2) return `\\x${hex.padStart(2, '0')}`;
  return hex.length <= 4 ? `\\u${hex.padStart(4, '0')}` : `\\U${hex.padStart(8, '0')}`;
}

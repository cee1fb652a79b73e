import { float, integer } from '../../../common/data/value.ts';
import { fail } from '../errors.ts';
import { checkLimit } from '../limits.ts';
import { asNumber, type Integer, isInteger, isNumeric, plain, typeName } from './convert.ts';
import { Moment, Span } from './datetime.ts';
import { percentFormat } from './format.ts';
import { type Item, type Plain, Tuple, tuple } from './objects.ts';

export type Operator = '+' | '-' | '*' | '/' | '//' | '%' | '**';

export function calculate(operator: Operator, left: Item, right: Item): Item {
  const a = plain(left);
  const b = plain(right);
  if (isNumeric(a) && isNumeric(b)) return withNumbers(operator, a, b);
  if (operator === '%' && typeof a === 'string') return percentFormat(a, b);
  const mixed = (typeof a === 'string' && isNumeric(b)) || (typeof b === 'string' && isNumeric(a));
  return (
    withOthers(operator, a, b) ??
    fail(
      `unsupported operand types for ${operator}: '${typeName(a)}' and '${typeName(b)}'`,
      mixed ? "Convert the string with '| int', or join text with '~'." : undefined,
    )
  );
}

export function negate(item: Item): Item {
  const value = plain(item);
  return isInteger(value) ? integer(-BigInt(value as Integer)) : float(-asNumber(value));
}

function withNumbers(operator: Operator, a: Plain, b: Plain): Item {
  if (asNumber(b) === 0 && ['/', '//', '%'].includes(operator)) fail('division by zero');
  const whole = isInteger(a) && isInteger(b) && operator !== '/' && !(operator === '**' && asNumber(b) < 0);
  if (whole) return integer(withIntegers(operator, BigInt(a as Integer), BigInt(b as Integer)));
  return float(withFloats(operator, asNumber(a), asNumber(b)));
}

function withIntegers(operator: Operator, a: bigint, b: bigint): bigint {
  if (operator === '+') return a + b;
  if (operator === '-') return a - b;
  if (operator === '*' || operator === '**') {
    checkLimit('digits', operator === '*' ? digits(a) + digits(b) : digits(a) * Number(b));
    return operator === '*' ? a * b : a ** b;
  }
  const remainder = ((a % b) + b) % b;
  return operator === '%' ? remainder : (a - remainder) / b;
}

function digits(value: bigint): number {
  const size = Math.log10(Math.max(1, Math.abs(Number(value))));
  return Number.isFinite(size) ? size : value.toString().length;
}

function withFloats(operator: Operator, a: number, b: number): number {
  if (operator === '+') return a + b;
  if (operator === '-') return a - b;
  if (operator === '*') return a * b;
  if (operator === '/') return a / b;
  if (operator === '**') return Number.isFinite(a ** b) ? a ** b : fail('the power is not a finite real number');
  const truncated = a % b;
  const remainder = truncated !== 0 && truncated < 0 !== b < 0 ? truncated + b : truncated || Math.sign(b) * 0;
  return operator === '%' ? remainder : Math.round((a - remainder) / b);
}

function withOthers(operator: Operator, a: Plain, b: Plain): Item | undefined {
  if (operator === '*' && isInteger(a)) return repeat(b, Number(a));
  if (operator === '*' && isInteger(b)) return repeat(a, Number(b));
  if (operator === '+' && typeof a === 'string' && typeof b === 'string') {
    checkLimit('characters', a.length + b.length);
    return a + b;
  }
  if (operator === '+' && Array.isArray(a) && Array.isArray(b)) {
    checkLimit('items', a.length + b.length);
    return a instanceof Tuple ? tuple(a.concat(b)) : a.concat(b);
  }
  return withTimes(operator, a, b);
}

function withTimes(operator: Operator, a: Plain, b: Plain): Item | undefined {
  if (operator === '-' && a instanceof Moment && b instanceof Moment) return new Span(a.milliseconds - b.milliseconds);
  if (!(b instanceof Span) || (operator !== '+' && operator !== '-')) return undefined;
  const shift = operator === '+' ? b.milliseconds : -b.milliseconds;
  if (a instanceof Moment) return new Moment(a.milliseconds + shift);
  return a instanceof Span ? new Span(a.milliseconds + shift) : undefined;
}

export function range(start: number, stop: number, step: number): number[] {
  if (step === 0) fail('the step of a range cannot be zero');
  const length = Math.max(0, Math.ceil((stop - start) / step));
  checkLimit('items', length);
  return Array.from({ length }, (_, index) => start + index * step);
}

export function repeatText(text: string, times: number): string {
  checkLimit('characters', text.length * times);
  return text.repeat(Math.max(0, times));
}

function repeat(value: Plain, times: number): Item | undefined {
  if (typeof value === 'string') return repeatText(value, times);
  if (!Array.isArray(value)) return undefined;
  checkLimit('items', value.length * times);
  return Array.from({ length: value.length * times }, (_, index) => value[index % value.length] as Item);
}

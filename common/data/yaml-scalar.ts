import { limits } from '../limits.ts';
import { float, integer, keepText, type Value } from './value.ts';

const BOOLEAN = /^(?:(yes|Yes|YES|true|True|TRUE|on|On|ON)|no|No|NO|false|False|FALSE|off|Off|OFF)$/;
const NULL = /^(?:~|null|Null|NULL|)$/;
const INTEGER = /^[-+]?(?:0b[01_]+|0x[\da-fA-F_]+|0[0-7_]*|[1-9][\d_]*(?::[0-5]?\d)*)$/;
const DECIMAL = /^(?:[-+]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)(?:[eE][-+]\d+)?$/;
const BASE_60_DECIMAL = /^[-+]?\d[\d_]*(?::[0-5]?\d)+\.[\d_]*$/;
const NOT_FINITE = /^(?:[-+]?\.(inf|Inf|INF)|\.(?:nan|NaN|NAN))$/;

/** The type that PyYAML gives an unquoted scalar, or undefined for a string. Dates and overlong numbers stay strings. */
export function resolvePlainScalar(text: string): Value | undefined {
  if (NULL.test(text)) return null;
  const flag = BOOLEAN.exec(text);
  if (flag) return keepText(flag[1] !== undefined, text);
  if (!/^[-+.\d]/.test(text) || text.length > limits.digits) return undefined;
  return resolveNumber(text);
}

function resolveNumber(text: string): Value | undefined {
  const negative = text.startsWith('-');
  const digits = text.replace(/^[-+]|_/g, '');
  if (INTEGER.test(text) && !/^0[bx]$/.test(digits)) {
    const octal = /^0\d/.test(digits);
    const size = (octal ? [`0o${digits}`] : digits.split(':')).reduce((sum, part) => sum * 60n + BigInt(part), 0n);
    return keepText(integer(negative ? -size : size), text);
  }
  if (DECIMAL.test(text) || BASE_60_DECIMAL.test(text)) {
    const size = digits.split(':').reduce((sum, part) => sum * 60 + Number(part), 0);
    return keepText(float(negative ? -size : size), text);
  }
  const special = NOT_FINITE.exec(text);
  if (!special) return undefined;
  const infinity = negative ? Number.NEGATIVE_INFINITY : Number.POSITIVE_INFINITY;
  return keepText(special[1] ? infinity : Number.NaN, text);
}

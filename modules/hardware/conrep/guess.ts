import { nearest } from '../../../common/nearest.ts';
import type { Attribute } from './bios.ts';
import { Misfit, matchChoice } from './shape.ts';
import { fold, formatHex, isLine, parseHex, type SettingValue } from './value.ts';

interface Question {
  attribute: Attribute;
  value: SettingValue;
  /** The value's equivalents, this machine's likeliest first. */
  spellings: string[];
  /** The user's name for the setting is from another vocabulary. */
  isTranslated: boolean;
  isConrep: boolean;
}

const SWITCH = ['Enabled', 'Disabled'];
const FREE_TEXT = /name|tag|info|message|mail|phone|url|proxy|primaryos|address|gateway|mask|dns/i;

/** With no definition or registry, the value that the machine holds now shows what kind it takes. */
export function guessValue(question: Question): SettingValue | Misfit {
  const { attribute, value, spellings, isConrep } = question;
  const { name, next = '' } = attribute;
  if (typeof value !== 'string') return isConrep ? value : new Misfit('takes a single value, not fields');
  if (typeof next !== 'string') {
    if (Object.keys(next).every(isLine)) return { Line0: value };
    return value === 'EMPTY_DELETE' ? value : new Misfit(`takes the fields ${Object.keys(next).join(', ')}`);
  }
  if (FREE_TEXT.test(name) && !SWITCH.includes(next)) return value;
  if ([value, ...spellings].some((spelling) => fold(spelling) === fold(next) && /[a-z]/i.test(next))) return next;
  return guessLabel(question, value, next);
}

function guessLabel(
  { attribute, spellings, isTranslated, isConrep }: Question,
  value: string,
  next: string,
): string | Misfit {
  const noEquivalent = new Misfit(`has no known equivalent of '${value}'`);
  const [likeliest] = spellings;
  if (attribute.name === 'WorkloadProfile' && likeliest !== undefined && likeliest !== 'Custom') return noEquivalent;
  // Generations of conrep spell some labels differently, so one of its own goes to it as written.
  if (likeliest !== undefined && (isTranslated || !isConrep)) return likeliest;
  const position = SWITCH.includes(next) ? guessSwitch(value) : undefined;
  if (position) return position;
  if (isTranslated && !isConrep) return noEquivalent;
  const bytes = /^[0-9a-f]{2}(?: [0-9a-f]{2})+$/.test(next) ? parseHex(value) : undefined;
  return bytes ? formatHex(bytes) : value;
}

/** Undefined for what may be a third value, such as Auto. */
function guessSwitch(value: string): string | Misfit | undefined {
  const position = matchChoice(
    value,
    SWITCH.map((name) => ({ name })),
  );
  const [meant] = nearest(value, SWITCH);
  if (position || !meant || Math.abs(meant.length - value.length) > 2) return position;
  return new Misfit(`cannot be '${value}'`, `Did you mean '${meant}'?`);
}

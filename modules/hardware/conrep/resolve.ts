import { generationRank, isIdentity, isStatus } from '../../kit/bios-names.ts';
import type { Attribute, Bios, Problem } from './bios.ts';
import { Misfit } from './shape.ts';
import { isLine, parseHex, type SettingValue, sameValue, showValue } from './value.ts';
import { type Match, Vocabulary } from './vocabulary.ts';
import type { WantedSetting } from './wanted.ts';

export interface Target extends Match {
  value: SettingValue;
  setting: WantedSetting;
}

/** The task's settings in the machine's own terms. */
export interface Resolution {
  targets: Map<string, Target>;
  problems: Problem[];
  /** Entries of a capture that describe the server it came from, and differ here. */
  leftAlone: { name: string; why: 'identity' | 'status' | 'not fitted' | 'superseded' }[];
}

/** Each takes a pass over every name, and a file with more unknown ones is simply for another server. */
const MOST_SUGGESTIONS = 50;

export function resolveSettings(bios: Bios, wanted: WantedSetting[], includeIdentity?: boolean): Resolution {
  const vocabulary = new Vocabulary(bios);
  const resolution: Resolution = { targets: new Map(), problems: [], leftAlone: [] };
  const matches = wanted.map((setting) => ({ setting, match: vocabulary.find(setting.name) }));
  const setByTask = new Set(
    matches.flatMap(({ setting, match }) => (setting.origin === 'task' ? match?.attribute : [])),
  );
  for (const { setting, match } of matches) {
    const { name, at, origin } = setting;
    if (match && origin !== 'task' && setByTask.has(match.attribute)) continue;
    const value = match && valueFor(setting, match, vocabulary);
    const isHeld = value !== undefined && !(value instanceof Misfit) && sameValue(value, match?.attribute.next);
    const why = reasonToLeave(setting, match, includeIdentity);
    if (why) {
      if (!isHeld) resolution.leftAlone.push({ name, why });
    } else if (!match || value === undefined) {
      const hint = resolution.problems.length < MOST_SUGGESTIONS ? vocabulary.suggest(name) : undefined;
      resolution.problems.push({ name, at, reason: 'is not a known setting', hint, unsupported: true });
    } else if (match.attribute.unsupported) {
      resolution.problems.push({ name, at, reason: match.attribute.unsupported, unsupported: true });
    } else if (value instanceof Misfit) {
      const reason = match.distance === 0 ? value.reason : `(${match.attribute.name} here) ${value.reason}`;
      const unsupported = match.distance > 0 || origin === 'capture';
      resolution.problems.push({ name, at, reason, hint: value.hint, unsupported });
    } else if (match.attribute.readOnly && !isHeld) {
      resolution.problems.push({ name, at, reason: 'is read-only' });
    } else {
      addTarget(resolution, { ...match, value, setting });
    }
  }
  return resolution;
}

function reasonToLeave(
  { name, origin }: WantedSetting,
  match: Match | undefined,
  includeIdentity: boolean | undefined,
): Resolution['leftAlone'][number]['why'] | undefined {
  const attribute: Attribute = match?.attribute ?? { name };
  if (origin !== 'task' && isIdentity(attribute) && !(includeIdentity ?? origin === 'file')) return 'identity';
  if (origin !== 'capture') return undefined;
  if (isStatus(attribute)) return 'status';
  return attribute.notFitted && attribute.name === name ? 'not fitted' : undefined;
}

function valueFor(setting: WantedSetting, match: Match, vocabulary: Vocabulary): SettingValue | Misfit {
  const { attribute } = match;
  let given = setting.value;
  // conrep 5 writes numbers as big-endian hex bytes: "00 14" is 20.
  const isConrepNumber = attribute.shape?.kind === 'integer' && match.distance > 0 && setting.origin !== 'task';
  if (isConrepNumber && typeof given === 'string' && /^[0-9a-f]{2}(?: [0-9a-f]{2}){0,3}$/i.test(given)) {
    given = String(parseHex(given)?.reduce((number, byte) => number * 256 + byte, 0));
  }
  const value = vocabulary.spell(match, given);
  if (value instanceof Misfit || typeof value === 'string' || typeof attribute.next !== 'object') return value;
  // A record is loaded whole. Lines that are not given are cleared; bytes that are not given are kept.
  const isText = Object.keys(value).every(isLine);
  if (setting.origin === 'capture' && !isText) return value;
  const fields = Object.entries(attribute.next).map(([name, text]): [string, string] => [name, isText ? '' : text]);
  const spelling = new Map(fields.map(([name]) => [name.toLowerCase(), name]));
  for (const [name, text] of Object.entries(value)) fields.push([spelling.get(name.toLowerCase()) ?? name, text]);
  return Object.fromEntries(fields);
}

function addTarget({ targets, problems, leftAlone }: Resolution, target: Target): void {
  const other = targets.get(target.attribute.name);
  const rank = ({ setting }: Target): number => generationRank(setting.name, setting.model);
  const lead = other ? rank(target) - rank(other) || other.distance - target.distance : 1;
  const [winner, loser] = other && lead <= 0 ? [other, target] : [target, other];
  targets.set(target.attribute.name, winner);
  if (!other || !loser || sameValue(other.value, target.value)) return;
  if (target.setting.origin === 'capture' && lead !== 0) {
    leftAlone.push({ name: loser.setting.name, why: 'superseded' });
  } else {
    const { name, at } = target.setting;
    const reason = `is the same setting as ${other.setting.name}, which is given as ${showValue(other.value)}`;
    problems.push({ name, at, reason, hint: 'Keep one of the two.' });
  }
}

import { SstkError } from '../../common/errors.ts';
import { didYouMean } from '../../common/nearest.ts';

export const SWITCH = ['on', 'off'] as const;

/** The entry for a name given to `sstk lab set`. `owner` is such as "the Redfish service". */
export function settingOf<Setting>(settings: Record<string, Setting>, name: string, owner: string): Setting {
  const setting = Object.hasOwn(settings, name) ? settings[name] : undefined;
  if (setting) return setting;
  const names = Object.keys(settings);
  throw new SstkError('LAB_SETTING', `${owner} has no setting '${name}'`, {
    hint: didYouMean(name, names) ?? `Its settings are ${names.join(', ')}.`,
  });
}

export function oneOf<const Word extends string>(words: readonly Word[], value: string): Word {
  const word = words.find((each) => each === value.toLowerCase());
  if (word === undefined) throw new SstkError('LAB_SETTING', `'${value}' is not one of ${words.join(', ')}`);
  return word;
}

export function millisecondsOf(seconds: string): number {
  if (!/^\d{1,5}(?:\.\d+)?$/.test(seconds))
    throw new SstkError('LAB_SETTING', `'${seconds}' is not a number of seconds`);
  return Number(seconds) * 1000;
}

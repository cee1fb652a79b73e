import type { BootRank, SpareMode } from '../../../hardware/storage/model.ts';
import type { RaidLevel } from '../../../hardware/storage/raid.ts';
import type { SettingName } from '../../../hardware/storage/settings.ts';
import type { Size, VolumeOptions } from '../../../hardware/storage/steps.ts';
import type { Block, Entry } from './blocks.ts';
import type { DriveFilter, DriveRule } from './drive-rule.ts';
import type { Origin } from './errors.ts';

export type { DriveFilter, DriveRule };

/** What a script or its YAML form asks of the controllers that one selector picks. */
export interface WantedController {
  origin: Origin;
  selector: Selector;
  /** Existing arrays may be expanded and shrunk, and their volumes extended and migrated. */
  reconfigure: boolean;
  /** Whatever does not match is to be deleted. */
  clear: boolean;
  settings: Partial<Record<SettingName, Asked<string>>>;
  hbaMode?: Asked<boolean>;
  /** A volume number; null for none. */
  boot: Partial<Record<BootRank, Asked<number | null>>>;
  licenseKeys: Asked<{ key: string; present: boolean }>[];
  arrays: WantedArray[];
  /** Options that only the vendor's scripting program can set. */
  vendorOnly: Entry[];
  hbas: Block[];
  /** The plan is being applied. Space and settings are no longer checked in advance: the controller refuses them. */
  approved?: boolean;
  /** The task names no controller, and these are the host's other ones. */
  passedOver?: string[];
}

export interface Asked<T> {
  value: T;
  origin: Origin;
}

export type Selector =
  /** `only` is the one controller that has drives to configure. */
  { kind: 'all' | 'first' | 'only' } | { kind: 'slot' | 'external' | 'serialnumber' | 'wwn' | 'iocabinet'; id: string };

export interface WantedArray {
  origin: Origin;
  /** Identifies an array only where its drives are not named. */
  letter?: string;
  /** `Method = Auto` with no drives named: every free drive, or under Reconfigure the array as it is. */
  automatic?: boolean;
  /** `ArrayR0 = *`: one array for each drive that the rule admits. */
  forEachDrive?: boolean;
  drives?: Asked<string[] | DriveRule>;
  driveType?: Asked<DriveFilter>;
  spares?: Asked<string[] | SpareRule>;
  spareMode?: SpareMode;
  volumes: WantedVolume[];
}

export interface SpareRule {
  count: number;
  /** More than `count` will do. */
  orMore?: boolean;
  /** Auto's default, which is dropped where it cannot be met. */
  ifPossible?: boolean;
}

/** An array whose rules have been turned into one controller's drives. */
export interface PinnedArray extends WantedArray {
  drives: Asked<string[]>;
  spares?: Asked<string[]>;
  /** It was found by its letter, so its volume numbers are the controller's own. */
  byLetter?: boolean;
  /** The rule that chose its drives, unless they were listed. */
  rule?: DriveRule;
}

/** What is left out is neither set nor compared. */
export interface WantedVolume extends VolumeOptions {
  origin: Origin;
  /** Where single options were written. */
  origins: Partial<Record<'raid' | 'size' | 'strip' | 'sectors', Origin>>;
  number?: number | 'next';
  raid?: RaidLevel;
  size?: Size;
  /** From `Repeat` with no size: it and the volumes after it divide the free space in this many parts. */
  share?: number;
  vendorOnly: Entry[];
}

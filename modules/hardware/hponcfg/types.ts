import type { Location } from '../../../common/errors.ts';
import type { Tag } from '../../../hardware/ribcl/script.ts';
import type { PlannedChange } from '../../kit/module.ts';

/** Each is also the name of a task option. */
export const SECTIONS = ['global_settings', 'network', 'snmp', 'directory', 'sso', 'two_factor', 'server'] as const;
export type Section = (typeof SECTIONS)[number];

/** Values by RIBCL name. `STATIC_ROUTE_1.DEST` is an attribute other than VALUE. */
export type Settings = Map<string, string>;

export interface Account {
  login: string;
  name: string;
  /** By RIBCL name, such as `ADMIN_PRIV`. */
  privileges: Record<string, boolean>;
}

/** What an iLO reported. A part is absent when it was not asked for, or the iLO does not have it. */
export interface IloState {
  settings: Partial<Record<Section, Settings>>;
  users?: Account[];
  /** Empty when there is none. Characters that the iLO hides are X. */
  license?: string;
}

/** A value from the user. A secret whose `%placeholder%` has no value names that variable in `unset`. */
export interface Given {
  text: string;
  unset?: string;
  at?: Location;
}

export interface WantedSetting extends Given {
  section: Section;
  name: string;
}

export interface WantedUser {
  login: string;
  /** `existing` is MOD_USER, which never creates. */
  state: 'present' | 'existing' | 'absent';
  newLogin?: string;
  name?: string;
  password?: Given;
  /** The password came in MOD_USER or after DELETE_USER, so it is meant for an account that exists. */
  replacesPassword?: boolean;
  privileges: Record<string, boolean>;
  at?: Location;
}

/** A RIBCL command that has no read to compare it with, and so is sent as written. */
export interface Command {
  block: string;
  tag: Tag;
  at?: Location;
}

export interface Wanted {
  settings: WantedSetting[];
  users: WantedUser[];
  /** Empty text removes the licence. */
  license?: Given;
  reset?: 'restart' | 'factory_defaults';
  commands: Command[];
  /** GET commands, whose replies go into the result. */
  queries: Command[];
}

export function nothingWanted(): Wanted {
  return { settings: [], users: [], commands: [], queries: [] };
}

export type AccountEdit = Partial<Account> & { password?: string };

/** One request to the iLO. */
export type Write =
  | { kind: 'settings'; section: Section; values: Settings; restarts: boolean }
  | { kind: 'add-user'; account: Account & { password: string } }
  | { kind: 'edit-user'; login: string; edit: AccountEdit }
  | { kind: 'delete-user'; login: string }
  | { kind: 'license'; key: string }
  | { kind: 'reset'; how: 'restart' | 'factory_defaults' }
  | { kind: 'command'; command: Command };

/**
 * The order of writes. A licence unlocks settings, and MIN_PASSWORD governs users. An iLO drops whatever follows a
 * restart, and nothing can follow a write that closes the way in.
 */
export const STAGES = [
  'license',
  'settings',
  'users',
  'removals',
  'commands',
  'ports',
  'network',
  'reset',
  'closing',
] as const;
export type Stage = (typeof STAGES)[number];

export interface Step {
  stage: Stage;
  write: Write;
  changes: PlannedChange[];
}

/** What planning needs besides the two states. */
export interface Rules {
  updatePassword?: 'on_create' | 'always';
  unknown: 'error' | 'skip' | 'send';
  /** The account that the inventory logs in with. `password` is set when the iLO has just accepted it. */
  login: { user?: string; password?: string };
  /** The inventory reaches the iLO by a host name. */
  reachedByName: boolean;
  warn(message: string): void;
}

export interface Needs {
  /** The names that matter in each section. A route reads at least these. */
  settings: Partial<Record<Section, string[]>>;
  /** For a capture: all that the route has in those sections. */
  survey?: boolean;
  users: boolean;
  license: boolean;
}

/** One route to an iLO. */
export interface IloDriver {
  processor: string;
  firmware: string;
  read(needs: Needs, warn: (message: string) => void): Promise<IloState>;
  /** The XML that a GET command returns. */
  query(command: Command): Promise<Tag[]>;
  /** Throws if this route cannot carry a write. Sends nothing. */
  check(write: Write): void;
  /** `data` is what the command returned, such as a certificate request. */
  write(write: Write): Promise<{ restarting: boolean; notices: string[]; data?: Tag[] }>;
}

import { SstkError } from '../../../common/errors.ts';
import type { UserSlot } from '../../../hardware/ipmi/users.ts';
import type { PlannedChange } from '../../kit/module.ts';
import type { UserEdit } from './bmc.ts';
import type { WantedUser } from './wanted.ts';

export interface UserRules {
  /** By slot: whether the wanted password is already set. Absent where the BMC cannot tell. */
  passwordMatches: Map<number, boolean | undefined>;
  updatePassword: 'on_create' | 'always';
  /** The account that the inventory logs in with. */
  inUse: string | undefined;
  /** Throws, unless the task skips what cannot be applied. */
  reject(error: SstkError): void;
  warn(message: string): void;
}

export interface UserStep {
  edit: UserEdit;
  changes: PlannedChange[];
}

const HIDDEN = '(hidden)';

/** The slot of each user: the one with its id, else with its name, else the next free one. */
export function assignSlots(users: WantedUser[], slots: UserSlot[]): Map<WantedUser, UserSlot | undefined> {
  const free = slots.filter((slot) => !slot.name && !slot.fixedName && !users.some(({ id }) => id === slot.id));
  const slotOf = ({ id, name, absent }: WantedUser): UserSlot | undefined => {
    if (id !== undefined) return slots.find((slot) => slot.id === id);
    return slots.find((slot) => slot.name === name) ?? (absent ? undefined : free.shift());
  };
  return new Map(users.map((user) => [user, slotOf(user)]));
}

export function planUsers(users: WantedUser[], slots: UserSlot[], rules: UserRules): UserStep[] {
  const steps = [...assignSlots(users, slots)].flatMap(([user, slot]) => {
    // Removing by id and name must not take out whoever else has that slot now.
    if (user.absent && (!slot?.name || (user.name && user.name !== slot.name))) return [];
    const fault = faultIn(user, slot, slots);
    if (fault) rules.reject(new SstkError('LO100_FIELD', `user ${user.name || user.id}: ${fault}`, { at: user.at }));
    const step = slot && !fault ? planUser(user, slot, rules) : undefined;
    return step?.changes.length ? step : [];
  });
  const after = slots.map((slot) => ({ ...slot, ...steps.find(({ edit }) => edit.slot === slot)?.edit }));
  const lockedOut = slots.some(isAdministrator) && !after.some(isAdministrator);
  for (const { edit, changes } of steps) {
    const risky =
      (lockedOut && isAdministrator(edit.slot)) || (edit.slot.name !== '' && edit.slot.name === rules.inUse);
    for (const change of risky ? changes : []) change.needs = ['allow_lockout'];
  }
  return steps;
}

function faultIn(
  { name, password, absent, id }: WantedUser,
  slot: UserSlot | undefined,
  slots: UserSlot[],
): string | undefined {
  if (!slot) return id === undefined ? 'the BMC has no free slot' : `the BMC has only ${slots.length} slots`;
  if (absent) return undefined;
  const renamed = name !== undefined && name !== slot.name;
  if (renamed && slot.fixedName) return `the name of slot ${slot.id} is fixed`;
  const other = slots.find((each) => each !== slot && name && each.name === name);
  if (other) return `that name is in slot ${other.id}; leave out the id, or use that one`;
  // An empty slot may still hold the password of whoever had it before.
  return renamed && slot.name === '' && password === undefined ? 'a new account needs a password' : undefined;
}

function planUser(user: WantedUser, slot: UserSlot, rules: UserRules): UserStep {
  const step: UserStep = { edit: { slot }, changes: [] };
  planAccount(step, user, rules);
  if (user.password !== undefined && !user.absent) planPassword(step, user, rules);
  return step;
}

/** Adds the name, the privilege and the enabled flag to `step`. A new account is sent all three. */
function planAccount({ edit, changes }: UserStep, user: WantedUser, rules: UserRules): void {
  const { slot } = edit;
  const wanted = wantedAccount(user, slot);
  for (const key of ['name', 'privilege', 'enabled'] as const) {
    const [before, after] = [slot[key], wanted[key]];
    if (after === undefined || (before === after && !isCreated(user, slot))) continue;
    const writeOnly = before === undefined;
    if (writeOnly && after === true && !isRenamed(user, slot) && changes.length === 0) {
      rules.warn(
        `this BMC does not say whether user ${slot.name || slot.id} is enabled, so that is sent only with another change`,
      );
      continue;
    }
    Object.assign(edit, { [key]: after });
    if (before === after) continue;
    changes.push({ name: changeName(user, key), before: nullIfEmpty(before), after: nullIfEmpty(after), writeOnly });
  }
}

function wantedAccount(user: WantedUser, slot: UserSlot): Omit<UserEdit, 'slot'> {
  if (user.absent) return { name: slot.fixedName ? undefined : '', privilege: 'no_access', enabled: false };
  const { name, privilege, enabled } = user;
  if (!isCreated(user, slot)) return { name, privilege, enabled };
  return { name, privilege: privilege ?? 'user', enabled: enabled ?? true };
}

function planPassword({ edit, changes }: UserStep, user: WantedUser, rules: UserRules): void {
  const matches = rules.passwordMatches.get(edit.slot.id);
  const writeOnly = matches === undefined;
  if (matches === false || isRenamed(user, edit.slot) || (writeOnly && rules.updatePassword === 'always')) {
    edit.password = user.password;
    const before = isCreated(user, edit.slot) ? null : HIDDEN;
    changes.push({ name: changeName(user, 'password'), before, after: HIDDEN, writeOnly });
  } else if (writeOnly) {
    rules.warn("this BMC cannot test passwords, so an existing account's is set only with update_password: always");
  }
}

function isCreated(user: WantedUser, slot: UserSlot): boolean {
  return slot.name === '' && Boolean(user.name);
}

function isRenamed(user: WantedUser, slot: UserSlot): boolean {
  return user.name !== undefined && user.name !== slot.name;
}

function changeName(user: WantedUser, field: string): string {
  return `user ${user.name || user.id} ${field}`;
}

function nullIfEmpty(value: string | boolean | undefined): string | boolean | null {
  return value === '' || value === undefined ? null : value;
}

function isAdministrator({ name, privilege, enabled }: Partial<UserSlot>): boolean {
  return name !== '' && privilege === 'administrator' && enabled !== false;
}

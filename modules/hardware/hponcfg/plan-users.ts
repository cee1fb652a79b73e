import { SstkError } from '../../../common/errors.ts';
import { didYouMean } from '../../../common/nearest.ts';
import type { PlannedChange } from '../../kit/module.ts';
import { unsetVariable } from './placeholders.ts';
import { sendsUnknown } from './plan-settings.ts';
import type { Account, AccountEdit, IloState, Rules, Step, WantedUser } from './types.ts';
import { HIDDEN } from './values.ts';

interface Directory {
  accounts: Account[];
  shortestPassword: number;
  rules: Rules;
}

export function planUsers(wanted: WantedUser[], state: IloState, rules: Rules, shortestPassword: number): Step[] {
  if (wanted.length === 0) return [];
  const accounts = state.users;
  if (!accounts) throw new SstkError('ILO_SETTING', 'this iLO does not list its users on this route');
  const steps = wanted.flatMap((user) => {
    const step = planUser(user, { accounts, shortestPassword, rules });
    return step ? { ...step, position: user.position } : [];
  });
  guardLastAdministrator(steps, accounts);
  return steps;
}

export function sameLogin(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && a.toLowerCase() === b?.toLowerCase();
}

function planUser(user: WantedUser, directory: Directory): Step | undefined {
  const { accounts, rules } = directory;
  const named = (login?: string): Account | undefined =>
    accounts.find((each) => each.login === login) ?? accounts.find((each) => sameLogin(each.login, login));
  const account = named(user.login) ?? named(user.newLogin);
  if (user.state === 'absent') return account && removal(account, rules);
  if (account) return alteration(user, account, directory);
  if (user.state === 'present') return creation(user, directory);
  throw new SstkError('ILO_USER', `there is no user '${user.login}' to modify`, {
    at: user.at,
    hint:
      didYouMean(
        user.login,
        accounts.map(({ login }) => login),
      ) ?? 'ADD_USER creates an account, or updates it.',
  });
}

function removal({ login }: Account, rules: Rules): Step {
  const inUse = sameLogin(login, rules.login.user);
  const change: PlannedChange = {
    name: `user ${login}`,
    before: 'present',
    after: null,
    needs: inUse ? ['allow_lockout'] : [],
  };
  return { stage: inUse ? 'closing' : 'removals', write: { kind: 'delete-user', login }, changes: [change] };
}

function creation(user: WantedUser, directory: Directory): Step {
  const login = user.newLogin ?? user.login;
  const privileges = knownPrivileges(user, directory);
  const account = { login, name: user.name || login, privileges, password: usablePassword(user, directory) };
  const after = { name: account.name, privileges: Object.keys(privileges).filter((name) => privileges[name]) };
  return {
    stage: 'users',
    write: { kind: 'add-user', account },
    changes: [{ name: `user ${login}`, before: null, after }],
  };
}

function alteration(user: WantedUser, account: Account, directory: Directory): Step | undefined {
  const { rules } = directory;
  const inUse = sameLogin(account.login, rules.login.user);
  const edit: AccountEdit = {};
  const changes: PlannedChange[] = [];
  const note = (field: string, change: Omit<PlannedChange, 'name'>, locksOut: boolean): void =>
    void changes.push({
      name: `user ${user.login} ${field}`,
      ...change,
      needs: inUse && locksOut ? ['allow_lockout'] : [],
    });

  if (user.newLogin && user.newLogin !== account.login) {
    edit.login = user.newLogin;
    note('USER_LOGIN', { before: account.login, after: edit.login }, true);
  }
  if (user.name && user.name !== account.name) {
    edit.name = user.name;
    note('USER_NAME', { before: account.name, after: edit.name }, false);
  }
  for (const [name, held] of Object.entries(knownPrivileges(user, directory))) {
    const before = account.privileges[name];
    if (before === held) continue;
    edit.privileges = { ...edit.privileges, [name]: held };
    note(name, { before: before ?? null, after: held, writeOnly: before === undefined }, !held);
  }
  if (sendsPassword(user, inUse, rules)) {
    edit.password = usablePassword(user, directory);
    note('PASSWORD', { before: HIDDEN, after: HIDDEN, writeOnly: true }, true);
  }
  if (changes.length === 0) return undefined;
  const demoted = Object.values(edit.privileges ?? {}).includes(false);
  const demotionStage = inUse ? 'closing' : 'removals';
  const stage = demoted ? demotionStage : 'users';
  return { stage, write: { kind: 'edit-user', login: account.login, edit }, changes };
}

function sendsPassword({ login, password, replacesPassword }: WantedUser, inUse: boolean, rules: Rules): boolean {
  // The password of the account in use can be compared, because the iLO has just accepted it.
  if (!password || (inUse && password.text === rules.login.password)) return false;
  const { updatePassword, warn } = rules;
  if (updatePassword === 'always') return true;
  if (replacesPassword && updatePassword === undefined) {
    warn(
      `the password of '${login}' cannot be compared, so it is sent on every run; update_password: on_create stops that`,
    );
    return true;
  }
  if (replacesPassword) warn(`the password of '${login}' was left as it is, because update_password is on_create`);
  else if (updatePassword === undefined && !password.unset) {
    warn(`'${login}' exists, so its password was left as it is; MOD_USER or update_password: always sets it`);
  }
  return false;
}

function usablePassword({ login, password, at }: WantedUser, { shortestPassword }: Directory): string {
  if (password?.unset) throw unsetVariable(password.unset, `the password of '${login}'`, password.at);
  if (!password) throw new SstkError('ILO_USER', `user '${login}' does not exist, and needs a password`, { at });
  if (password.text.length >= shortestPassword) return password.text;
  throw new SstkError(
    'ILO_USER',
    `the password of '${login}' is too short: this iLO wants ${shortestPassword} characters`,
    {
      at,
      hint: 'Use a longer one, or lower MIN_PASSWORD in the global settings.',
    },
  );
}

function knownPrivileges({ privileges, at }: WantedUser, { accounts, rules }: Directory): Record<string, boolean> {
  const reported = new Set(accounts.flatMap((account) => Object.keys(account.privileges)));
  const usable = (name: string): boolean =>
    reported.size === 0 || reported.has(name) || sendsUnknown(name, reported, at, rules);
  return Object.fromEntries(Object.entries(privileges).filter(([name]) => usable(name)));
}

/** Whoever is logged in, someone must be left who can manage accounts. */
function guardLastAdministrator(steps: Step[], accounts: Account[]): void {
  const administrators = new Set(accounts.filter(({ privileges }) => privileges.ADMIN_PRIV).map(({ login }) => login));
  const losses: Step[] = [];
  for (const step of steps) {
    const { write } = step;
    if (write.kind === 'add-user' && write.account.privileges.ADMIN_PRIV) administrators.add(write.account.login);
    if (write.kind !== 'edit-user' && write.kind !== 'delete-user') continue;
    const holds = write.kind === 'edit-user' && write.edit.privileges?.ADMIN_PRIV;
    if (holds) administrators.add(write.login);
    else if (holds === false && administrators.delete(write.login)) losses.push(step);
  }
  if (administrators.size > 0) return;
  for (const change of losses.flatMap(({ changes }) => changes)) change.needs = ['allow_lockout'];
}

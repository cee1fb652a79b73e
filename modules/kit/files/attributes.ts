import { chmodSync, lchownSync, lstatSync, type Stats } from 'node:fs';
import type { Json } from '../../../common/data/value.ts';
import type { ModuleContext } from '../module.ts';
import type { Change, Diff, ModuleResult } from '../result.ts';
import { findAccount } from './accounts.ts';
import { applyMode, formatMode } from './mode.ts';
import type { AttributeArgs } from './options.ts';
import { fileProblem, inspect, kindOf } from './paths.ts';

/** What the task asks for. Anything undefined stays as it is. */
export interface Attributes {
  mode?: Json;
  uid?: number;
  gid?: number;
}

/** Stands, in check mode, for an account that an earlier task would have made. */
const FUTURE_ACCOUNT = -2;

export async function wantedAttributes(
  { mode, owner, group }: AttributeArgs,
  context: ModuleContext,
): Promise<Attributes> {
  if (typeof mode === 'number' && mode > 0o777 && /^[0-7]+$/.test(String(mode))) {
    context.warn(
      `mode ${mode} is a decimal number, which means ${formatMode(mode)}. Quote it: '${String(mode).padStart(4, '0')}'.`,
    );
  }
  return {
    mode: mode === '' ? undefined : mode,
    uid: owner ? await idOf('passwd', owner, context) : undefined,
    gid: group ? await idOf('group', group, context) : undefined,
  };
}

export function attributeChanges(path: string, stats: Stats, wanted: Attributes): Change[] {
  const pairs: [string, Json, Json | undefined][] = [
    ['owner', stats.uid, wanted.uid],
    ['group', stats.gid, wanted.gid],
    ['mode', formatMode(stats.mode), formatMode(modeFor(stats, wanted))],
  ];
  return pairs.flatMap(([what, before, after = before]) =>
    before === after ? [] : [{ name: `${path} ${what}`, before, after }],
  );
}

/** Sets what differs. A link is changed itself, and is never followed. */
export function setAttributes(path: string, wanted: Attributes): void {
  let stats = lstatSync(path);
  const { uid = stats.uid, gid = stats.gid } = wanted;
  if (uid !== stats.uid || gid !== stats.gid) {
    lchownSync(path, uid, gid);
    // A change of owner clears the set-user-ID bit.
    stats = lstatSync(path);
  }
  const mode = modeFor(stats, wanted);
  if (mode !== (stats.mode & 0o7777)) chmodSync(path, mode);
}

/** The fields that Ansible adds to the result of any module that works on a path. */
export async function describePath(path: string, { machine }: ModuleContext): Promise<ModuleResult> {
  const stats = inspect(path);
  if (!stats) return {};
  const { uid, gid, size } = stats;
  const owner = (await findAccount('passwd', uid, machine))?.name ?? String(uid);
  const group = (await findAccount('group', gid, machine))?.name ?? String(gid);
  return { uid, gid, owner, group, mode: formatMode(stats.mode), state: kindOf(stats), size };
}

/** For showing beside a diff of content. */
export function attributeDiff(changes: Change[]): Diff[] {
  const side = (which: 'before' | 'after'): string =>
    changes.map((each) => `${each.name}: ${each[which] ?? '(absent)'}\n`).join('');
  return changes.length > 0 ? [{ before: side('before'), after: side('after') }] : [];
}

function modeFor(stats: Stats, { mode }: Attributes): number {
  return mode === undefined || stats.isSymbolicLink()
    ? stats.mode & 0o7777
    : applyMode(mode, stats.mode, stats.isDirectory());
}

async function idOf(database: 'passwd' | 'group', name: string, context: ModuleContext): Promise<number> {
  if (/^\d+$/.test(name)) return Number(name);
  const account = await findAccount(database, name, context.machine);
  if (account) return account.id;
  const message = `failed to look up ${database === 'passwd' ? 'user' : 'group'} ${name}`;
  if (!context.check) throw fileProblem(message, 'Create it first, or give its number.');
  context.warn(`${message}: it must exist by this point of a real run`);
  return FUTURE_ACCOUNT;
}

import { fileProblem } from '../../kit/files/paths.ts';
import type { Plan, PlannedChange } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { editTable, formatRow, type Row, withoutSlash } from './fstab.ts';
import type { schema } from './schema.ts';

export type MountArgs = ArgsOf<typeof schema>;

export interface MountState {
  fstab: string;
  /** The kernel's entry for the mount point. */
  mounted: Row | undefined;
  /** That entry is known to be of something other than `src`. */
  isOther: boolean;
  /** False where there is no /proc to read a mount back from. */
  hasTable: boolean;
}

export interface MountPlan extends Plan {
  steps: ('unmount' | 'mount' | 'remount')[];
  /** The new text, if it is to change. */
  fstab: string | undefined;
}

export function planMount(current: MountState, args: MountArgs): MountPlan {
  const { state, src = '', fstype = '', opts = 'defaults', dump, passno } = args;
  const point = withoutSlash(args.path);
  const options = args.boot || opts.split(',').includes('noauto') ? opts : `${opts},noauto`;
  const row: Row | undefined = ['mounted', 'present'].includes(state)
    ? [src, point, fstype, options || 'defaults', dump, passno]
    : undefined;
  // Every swap area has the same mount point, so there the source tells them apart.
  const isOurs = ([source, path]: Row): boolean =>
    path === point && (point.startsWith('/') || src === '' || source === src);
  const { text, old } = editTable(current.fstab, isOurs, row);
  const editsTable = (row !== undefined || state.startsWith('absent')) && text !== current.fstab;

  const steps = stepsFor(current, args, editsTable ? old : undefined);
  const changes = steps.map((step): PlannedChange => {
    const about = { name: `${point} ${step}`, writeOnly: step === 'remount' || !current.hasTable };
    if (step === 'unmount') return { ...about, before: current.mounted?.[0] ?? null, after: null };
    return { ...about, before: null, after: step === 'mount' ? src : opts };
  });
  if (editsTable)
    changes.push({
      name: `${args.fstab} ${point}`,
      before: old ? formatRow(old) : null,
      after: row ? formatRow(row) : null,
    });
  const result = { name: point, src: args.src, fstype: args.fstype, opts: options, dump, passno, fstab: args.fstab };
  return { steps, fstab: editsTable ? text : undefined, changes, result };
}

/** `replaced` is the line of fstab that the task is changing. */
function stepsFor(
  { mounted, isOther }: MountState,
  { state, path, src, opts }: MountArgs,
  replaced: Row | undefined,
): MountPlan['steps'] {
  if (state === 'unmounted' || state === 'absent') return mounted ? ['unmount'] : [];
  if (state === 'remounted') return ['remount'];
  if (state !== 'mounted' && state !== 'ephemeral') return [];
  if (!mounted) return ['mount'];
  if (isOther && replaced && replaced[0] !== src) return ['unmount', 'mount'];
  if (isOther)
    throw fileProblem(`${mounted[0]} is mounted on ${path}, not ${src}`, 'Unmount it first, with state: unmounted.');
  return needsRemount(mounted, replaced, opts) ? ['remount'] : [];
}

function needsRemount(mounted: Row, replaced: Row | undefined, opts = 'defaults'): boolean {
  const isReadOnly = mounted[3].split(',').includes('ro');
  if (opts.split(',').includes(isReadOnly ? 'rw' : 'ro')) return true;
  return replaced !== undefined && replaced[3].replace(/,noauto$/, '') !== opts;
}

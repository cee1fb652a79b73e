import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { splitShellWords } from '../../../common/shell-words.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { encodeText, insertLines, linesOf, readEditable } from '../../kit/files/editor.ts';
import { fileProblem } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import { runSystemTool } from '../../kit/files/system-tool.ts';
import { replaceFile } from '../../kit/files/write.ts';
import type { ConvergingModule, Plan, PlannedChange } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

type ModprobeArgs = ArgsOf<typeof schema>;

interface Current {
  status: 'loaded' | 'built in' | null;
  /** False where there is no /proc to read the change back from. */
  hasList: boolean;
  files: { path: string; text: string; prefix: string; line: string }[];
}

interface ModprobePlan extends Plan {
  toggle: boolean;
  writes: { path: string; text: string }[];
}

export const body = explainingErrors<ConvergingModule<ModprobeArgs, Current, ModprobePlan>>({
  async read({ name, params, persistent }, { machine }) {
    const settings = [
      { path: `/etc/modules-load.d/${name}.conf`, prefix: name, line: name },
      { path: `/etc/modprobe.d/${name}.conf`, prefix: `options ${name}`, line: params && `options ${name} ${params}` },
    ];
    const files = (persistent === 'disabled' ? [] : settings).map((file) => ({
      ...file,
      text: readEditable(machine.path(file.path)) ?? '',
    }));
    return { status: statusOf(name, machine), hasList: existsSync(machine.path('/proc/modules')), files };
  },
  plan({ status, hasList, files }, { name, state, params, persistent }) {
    if (state === 'absent' && status === 'built in')
      throw fileProblem(`${name} is built into the kernel, and cannot be unloaded`);
    const toggle = (status !== null) !== (state === 'present');
    const changes: PlannedChange[] = toggle
      ? [{ name: `module ${name}`, before: status, after: status ? null : 'loaded', writeOnly: !hasList }]
      : [];
    const writes: ModprobePlan['writes'] = [];
    for (const { path, text, prefix, line } of files) {
      const isOurs = (each: string): boolean => `${each.trim()} `.startsWith(`${prefix} `);
      const before = linesOf(text).filter(isOurs).join('').trim() || null;
      const after = (persistent === 'present' && line) || null;
      if (before === after) continue;
      const others = linesOf(text).filter((each) => !isOurs(each));
      changes.push({ name: path, before, after });
      writes.push({ path, text: insertLines(others, others.length, after ? `${after}\n` : '') });
    }
    return { toggle, writes, changes, result: { name, state, params } };
  },
  async apply({ toggle, writes }, _, { name, state, params }, context) {
    if (toggle)
      await runSystemTool(
        ['modprobe', ...(state === 'absent' ? ['-r', name] : [name, ...splitShellWords(params)])],
        context,
      );
    for (const { path, text } of writes) {
      mkdirSync(dirname(context.machine.path(path)), { recursive: true });
      await replaceFile(context.machine.path(path), { content: [encodeText(text)], attributes: {} }, context);
    }
  },
});

function statusOf(given: string, machine: Machine): Current['status'] {
  const name = given.replaceAll('-', '_');
  const read = (path: string): string => readEditable(machine.path(path)) ?? '';
  if (linesOf(read('/proc/modules')).some((line) => line.split(/\s/)[0] === name)) return 'loaded';
  if (existsSync(machine.path('/sys/module', name, 'initstate'))) return 'loaded';
  const builtIn = read(`/lib/modules/${read('/proc/sys/kernel/osrelease').trim()}/modules.builtin`).replaceAll(
    '-',
    '_',
  );
  return builtIn.includes(`/${name}.ko`) || existsSync(machine.path('/sys/module', name)) ? 'built in' : null;
}

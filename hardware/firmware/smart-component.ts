import { createWriteStream } from 'node:fs';
import { readdir, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { SstkError } from '../../common/errors.ts';
import type { ComponentOutcome } from '../../formats/firmware/updates.ts';
import { bytesOf, type Outgoing } from '../bmc/form.ts';
import type { Machine } from '../machine/machine.ts';
import { makePrivateDirectory } from '../machine/private-file.ts';
import type { RunResult } from '../machine/run-program.ts';
import { BootNote } from '../machine/this-boot.ts';

type Outcomes = Record<string, ComponentOutcome | undefined>;

/** In order of preference. Installing a firmware .rpm only puts one of these in place. */
const INSTALLERS = ['hpsetup', '.hpsetup', 'setup', '.setup'];
/** Any other exit status means that it failed or did not try. */
const OUTCOMES: ComponentOutcome[] = ['done', 'staged'];

export function componentsRun(machine: Machine): Outcomes {
  return noteOf(machine).read() ?? {};
}

/** Runs one of HPE's Linux Smart Components, with no time limit. `beginWrite` is called once it has all arrived. */
export async function runComponent(
  machine: Machine,
  file: Outgoing,
  options: { isDowngrade: boolean; overridesTpm: boolean; beginWrite(): void | Promise<void> },
): Promise<void> {
  // Under a sysroot the machine's own nohup is never found, so no component can reach its real devices.
  const starter = requireTool(machine, 'nohup', file.name);
  const flags = ['-s', ...(options.isDowngrade ? ['-f'] : []), ...(options.overridesTpm ? ['--tpmbypass'] : [])];
  const note = (outcome: ComponentOutcome | undefined): void =>
    noteOf(machine).write({ ...componentsRun(machine), [file.name]: outcome });
  const directory = makePrivateDirectory();
  try {
    const path = join(directory, basename(file.name));
    await pipeline(bytesOf([file]), createWriteStream(path, { mode: 0o700 }));
    const program = /\.rpm$/i.test(path) ? await unpack(machine, path) : path;
    await options.beginWrite();
    note('started');
    const result = await machine.run([starter, program, ...flags], { cwd: dirname(program), truncate: true });
    note(OUTCOMES[result.rc]);
    if (!OUTCOMES[result.rc]) throw failed(file.name, result, 'See /var/cpq/Component.log on the host.');
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

function noteOf(machine: Machine): BootNote<Outcomes> {
  return new BootNote(machine, 'firmware');
}

/** Unpacks an .rpm beside itself, without installing it, and finds its installer. */
async function unpack(machine: Machine, path: string): Promise<string> {
  const [name, cwd] = [basename(path), dirname(path)];
  const [shell = '', ...tools] = ['sh', 'rpm2cpio', 'cpio'].map((tool) => requireTool(machine, tool, name));
  const script = '"$1" "$0" >payload.cpio && "$2" -idm --quiet --no-absolute-filenames <payload.cpio';
  const result = await machine.run([shell, '-c', script, path, ...tools], { cwd, truncate: true });
  if (result.rc !== 0) throw failed(`unpacking ${name}`, result, 'It was not flashed.');
  const files = await readdir(cwd, { recursive: true });
  const [installer] = INSTALLERS.flatMap((wanted) => files.filter((file) => basename(file) === wanted));
  if (installer) return join(cwd, installer);
  throw new SstkError('FIRMWARE_FAILED', `${name} holds no installer, such as hpsetup`, {
    hint: 'It was not flashed.',
  });
}

function requireTool(machine: Machine, tool: string, component: string): string {
  const path = machine.findTool([tool]);
  if (path) return path;
  throw new SstkError('NO_ROUTE', `${component} needs ${tool}, which is not installed`, {
    hint: 'Install it, or name its folder in sstk_tools or sstk_tools_path.',
  });
}

function failed(what: string, { rc, stdout, stderr }: RunResult, hint: string): SstkError {
  const said = `${stdout}\n${stderr}`.split('\n').filter((line) => line.trim() !== '');
  const message = [`${what} ended with status ${rc}`, said.slice(-3).join(' ').slice(-500)].filter(Boolean).join(': ');
  return new SstkError('FIRMWARE_FAILED', message, { hint, result: { rc } });
}

import { randomBytes } from 'node:crypto';
import { constants, existsSync, renameSync, rmSync, type Stats } from 'node:fs';
import { chown, copyFile, open, utimes, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { errorCode, SstkError } from '../../../common/errors.ts';
import { readChunks } from '../../../common/garbage.ts';
import { splitShellWords } from '../../../common/shell-words.ts';
import type { ModuleContext } from '../module.ts';
import { type Attributes, setAttributes } from './attributes.ts';
import { applyMode, defaultMode } from './mode.ts';
import type { WriteArgs } from './options.ts';
import { inspect } from './paths.ts';

export interface Replacement extends Partial<Pick<WriteArgs, 'backup' | 'validate' | 'unsafe_writes'>> {
  content: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
  attributes: Attributes;
}

/**
 * Replaces a file in one step: the new one is complete, on the disk, validated and has its owner and mode before it
 * gets the name. Returns the path of the backup, if one was made.
 */
export async function replaceFile(
  path: string,
  replacement: Replacement,
  context: ModuleContext,
): Promise<string | undefined> {
  const found = inspect(path);
  const old = found?.isFile() ? found : undefined;
  const mayOverwrite = old !== undefined && replacement.unsafe_writes === true;
  let staged = temporaryName(dirname(path));
  const file = await open(staged, 'wx', 0o600).catch((error) => {
    if (!mayOverwrite) throw Object.assign(error, { message: error.message.replace(staged, path) });
    staged = temporaryName(tmpdir());
    return open(staged, 'wx', 0o600);
  });
  try {
    try {
      for await (const chunk of replacement.content) {
        context.signal.throwIfAborted();
        await file.writeFile(chunk);
      }
      await file.datasync();
    } finally {
      await file.close();
    }
    await inherit(staged, old, replacement.attributes);
    if (replacement.validate) await validate(replacement.validate, staged, context);
    if (old) await relabel(['chcon', `--reference=${path}`, staged], context);
    const backup = replacement.backup && inspect(path, true)?.isFile() ? await backUp(path) : undefined;
    try {
      renameSync(staged, path);
    } catch (error) {
      if (!mayOverwrite) throw error;
      await writeFile(path, readChunks(staged));
      setAttributes(path, replacement.attributes);
    }
    if (!old) await relabel(['restorecon', path], context);
    return backup;
  } finally {
    rmSync(staged, { force: true });
  }
}

/** Makes a link under another name and then moves it into place, so that the path is never missing. */
export function replaceWith(path: string, make: (temporary: string) => void): void {
  const temporary = temporaryName(dirname(path));
  make(temporary);
  try {
    renameSync(temporary, path);
  } finally {
    rmSync(temporary, { force: true });
  }
}

export function temporaryName(directory: string): string {
  return join(directory, `.sstk-${randomBytes(8).toString('hex')}`);
}

async function inherit(path: string, old: Stats | undefined, wanted: Attributes): Promise<void> {
  // Only root can change a file's owner. For any other user, the new file stays that user's.
  if (old) await chown(path, old.uid, old.gid).catch(() => chown(path, -1, old.gid).catch(() => {}));
  const base = old ? old.mode & 0o7777 : defaultMode(false);
  setAttributes(path, { ...wanted, mode: wanted.mode === undefined ? base : applyMode(wanted.mode, base, false) });
}

async function validate(command: string, path: string, { machine, signal }: ModuleContext): Promise<void> {
  const argv = splitShellWords(command).map((word) => word.replace(/%[s%]/g, (mark) => (mark === '%s' ? path : '%')));
  const { rc, stdout, stderr } = await machine.run(argv, { signal });
  if (rc === 0) return;
  throw new SstkError('VALIDATE_FAILED', `failed to validate: rc:${rc} error:${stderr.trim() || stdout.trim()}`, {
    hint: 'The file on the host was left as it was.',
    result: { exit_status: rc, stdout, stderr },
  });
}

/** Under SELinux a new file takes its directory's label, with which a service might not be able to read it. */
async function relabel([name = '', ...args]: string[], { machine, warn }: ModuleContext): Promise<void> {
  const tool = existsSync(machine.path('/sys/fs/selinux/enforce')) ? machine.findTool([name]) : undefined;
  const { rc = 0, stderr = '' } = tool ? await machine.run([tool, ...args]) : {};
  if (rc !== 0 && !/not supported/.test(stderr)) warn(`the SELinux label was not set: ${stderr.trim()}`);
}

async function backUp(path: string): Promise<string> {
  const stats = inspect(path, true) as Stats;
  const now = new Date(Date.now() - new Date().getTimezoneOffset() * 60_000)
    .toISOString()
    .slice(0, 19)
    .replace('T', '@');
  // Ansible's name has a process ID. One process runs all of our tasks, so the number counts on from it.
  for (let number = process.pid; ; number++) {
    const backup = `${path}.${number}.${now}~`;
    try {
      await copyFile(path, backup, constants.COPYFILE_EXCL);
    } catch (error) {
      if (errorCode(error) === 'EEXIST') continue;
      throw error;
    }
    await inherit(backup, stats, {});
    await utimes(backup, stats.atime, stats.mtime);
    return backup;
  }
}

import { lstatSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { requireTrusted, whyUntrusted } from '../../common/trusted-path.ts';
import { findProcess, isDirectoryInUse, readProcLink } from './processes.ts';

/** The name says who made the directory: a PID namespace, and a process in it. */
const DIRECTORY_NAME = /^sstk-work-(\d*)-(\d+)-\w{6}$/;
/** After this long a directory is abandoned, even if its maker cannot be looked up or its ID was reused. */
const ABANDONED_AFTER_MS = 24 * 3_600_000;

/** Hands a vendor tool a file that only this user can read, in a directory of its own that is removed afterwards. */
export async function withPrivateFile<T>(
  name: string,
  content: string | Uint8Array,
  use: (path: string) => Promise<T>,
): Promise<T> {
  const directory = makePrivateDirectory();
  try {
    await writeFile(join(directory, name), content, { mode: 0o600 });
    return await use(join(directory, name));
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

/** A temporary directory that no other user can read or replace. The caller removes it. */
export function makePrivateDirectory(): string {
  return mkdtempSync(join(temporaryDirectory(), `sstk-work-${pidNamespace()}-${process.pid}-`));
}

/** Removes what a killed payload left, which may hold a password. A tool that outlived it keeps its files. */
export function removeAbandonedDirectories(): void {
  try {
    const parent = temporaryDirectory();
    for (const name of readdirSync(parent)) {
      if (isAbandoned(parent, name)) rmSync(join(parent, name), { recursive: true, force: true });
    }
  } catch {
    // The next start tries again.
  }
}

function isAbandoned(parent: string, name: string): boolean {
  const [, namespace, pid] = DIRECTORY_NAME.exec(name) ?? [];
  if (pid === undefined) return false;
  const status = lstatSync(join(parent, name), { throwIfNoEntry: false });
  if (!status?.isDirectory() || status.uid !== process.geteuid?.()) return false;
  const makerIsGone = namespace !== '' && namespace === pidNamespace() && !findProcess(Number(pid));
  return (makerIsGone || Date.now() - status.mtimeMs > ABANDONED_AFTER_MS) && !isDirectoryInUse(join(parent, name));
}

/** `TMPDIR` may be left over from the login, or shared without the sticky bit. Then it is passed over. */
function temporaryDirectory(): string {
  const { TMPDIR, TMP, TEMP } = process.env;
  const preferred = TMPDIR || TMP || TEMP || '/tmp';
  const chosen = [preferred, '/tmp', '/var/tmp'].find((path) => whyUntrusted(path) === undefined);
  if (chosen === undefined) requireTrusted(preferred, 'keep temporary files in');
  return realpathSync(chosen ?? preferred);
}

function pidNamespace(): string {
  return readProcLink('self/ns/pid').replace(/\D/g, '');
}

import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import {
  chmodSync,
  chownSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { describeError, SstkError } from '../../common/errors.ts';
import { splitShellWords } from '../../common/shell-words.ts';
import { requireTrusted, whyUntrusted } from '../../common/trusted-path.ts';

const STOP_SIGNALS = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM'] as const;

/** `-` is standard input. */
export async function readInput(file: string): Promise<Buffer> {
  try {
    return file === '-' ? await buffer(process.stdin) : readFileSync(file);
  } catch (cause) {
    throw new SstkError('FILE_NOT_FOUND', `cannot read it: ${describeError(cause)}`, { at: { file } });
  }
}

/**
 * Replaces a file in one step, so that an error leaves the old one whole. Only its owner can read the new one, unless
 * `keepMode` is set. `-` is standard output.
 */
export function writeOutput(file: string, content: string | Buffer, { keepMode = false } = {}): void {
  if (file === '-') return void process.stdout.write(content);
  try {
    const old = statSync(file, { throwIfNoEntry: false });
    if (old && !old.isFile()) writeFileSync(file, content);
    else replace(old ? realpathSync(file) : file, content, { old, keepMode });
  } catch (cause) {
    throw new SstkError('OUTPUT_PATH', `cannot write it: ${describeError(cause)}`, { at: { file } });
  }
}

function replace(path: string, content: string | Buffer, { old, keepMode }: { old?: Stats; keepMode: boolean }): void {
  const staged = join(dirname(path), `.sstk-${randomBytes(8).toString('hex')}`);
  try {
    writeFileSync(staged, content, { mode: 0o600, flag: 'wx', flush: true });
    if (old && process.geteuid?.() === 0) chownSync(staged, old.uid, old.gid);
    if (old && keepMode) chmodSync(staged, old.mode & 0o777);
    renameSync(staged, path);
  } finally {
    rmSync(staged, { force: true });
  }
}

/** The editor works in a private directory, which goes afterwards with any swap or backup file in it. */
export async function editText(name: string, content: Buffer): Promise<Buffer> {
  const { XDG_RUNTIME_DIR: inMemory } = process.env;
  const parent = inMemory && whyUntrusted(inMemory) === undefined ? inMemory : tmpdir();
  requireTrusted(parent, 'keep decrypted text in');
  const directory = mkdtempSync(join(parent, 'sstk-vault-'));
  try {
    const path = join(directory, basename(name));
    writeFileSync(path, content, { mode: 0o600 });
    await runEditor(path);
    return readFileSync(path);
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

async function runEditor(path: string): Promise<void> {
  const [program = 'vi', ...args] = splitShellWords(process.env.EDITOR ?? '');
  const editor = spawn(program, [...args, path], { stdio: 'inherit' });
  // A signal ends the editor and not us, so that the plain text is still removed. Ctrl-C reaches it by itself.
  const passOn = (signal: NodeJS.Signals): void => void (signal === 'SIGINT' || editor.kill(signal));
  for (const signal of STOP_SIGNALS) process.on(signal, passOn);
  const [status, signal] = await once(editor, 'exit').catch((error) => [describeError(error)]);
  for (const each of STOP_SIGNALS) process.off(each, passOn);
  if (status === 0) return;
  throw new SstkError('TOOL_FAILED', `the editor, ${program}, failed (${status ?? signal})`, {
    hint: 'Nothing was changed. EDITOR names the editor.',
  });
}

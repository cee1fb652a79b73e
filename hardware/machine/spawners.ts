import { FLOOD_BYTES } from '../../common/bounded-output.ts';
import type { NativeAddon } from './native.ts';
import { StreamFiles } from './stream-files.ts';

/** How long output is still read after the exit, while something that the program left running holds it open. */
const LINGER_MS = 1000;
const FLOOD_CHECK_MS = 100;

/** A hardware write in progress. Its programs run to their end even if the payload is killed. */
export interface HardwareWrite {
  /** An open file in which each program is listed, so that the next holder of the lock waits for it. */
  journal: number | undefined;
}

export interface Launch {
  path: string;
  argv: readonly string[];
  env: Record<string, string | undefined>;
  cwd: string | undefined;
  input: Uint8Array;
  write: HardwareWrite | undefined;
  onOutput(stream: 1 | 2, chunk: Buffer): void;
  /** The exit status, or minus the signal number. Called after the last output. */
  onExit(status: number): void;
}

/** Starts a program as the leader of a new session, and returns its process ID. */
export type Spawner = (launch: Launch) => number | Promise<number>;

/** Several times cheaper than Node's, which forks the whole runtime. */
export function addonSpawner(addon: NativeAddon): Spawner {
  return (launch) => (launch.write ? spawnOnFiles(addon, launch, launch.write) : spawnWithAddon(addon, launch, []));
}

function spawnWithAddon(addon: NativeAddon, launch: Launch, descriptors: number[]): number {
  const { path, argv, env, cwd = '', input, onOutput, onExit } = launch;
  const pack = (words: readonly string[]): Buffer => Buffer.from(words.map((word) => `${word}\0`).join(''));
  const variables = Object.entries(env).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
  const files = new Uint8Array(Int32Array.from(descriptors).buffer);
  return addon.spawn(path, pack(argv), pack(variables), cwd, input, files, (stream, value) =>
    stream === 0 ? onExit(value as number) : onOutput(stream, value as Buffer),
  );
}

/** Output is read at the exit, or as soon as there is so much that the program must be stopped. */
function spawnOnFiles(addon: NativeAddon, launch: Launch, { journal = -1 }: HardwareWrite): number {
  const files = new StreamFiles(launch.input);
  const finish = (): void => {
    clearInterval(floodCheck);
    if (files.descriptors.length > 0) files.readOutput(launch.onOutput);
    files.close();
  };
  const floodCheck = setInterval(() => files.outputBytes > FLOOD_BYTES && finish(), FLOOD_CHECK_MS);
  const onExit = (status: number): void => {
    finish();
    launch.onExit(status);
  };
  try {
    return spawnWithAddon(addon, { ...launch, input: new Uint8Array(), onExit }, [...files.descriptors, journal]);
  } catch (error) {
    finish();
    throw error;
  }
}

/** For code that runs outside the payload. */
export const nodeSpawner: Spawner = async ({ path, argv: [argv0, ...args], env, cwd, input, onOutput, onExit }) => {
  const [{ spawn }, { constants }] = await Promise.all([import('node:child_process'), import('node:os')]);
  const child = spawn(path, args, { argv0, env, cwd, detached: true });
  if (child.pid === undefined) return new Promise((_, reject) => child.on('error', reject));
  child.stdout.on('data', (chunk: Buffer) => onOutput(1, chunk));
  child.stderr.on('data', (chunk: Buffer) => onOutput(2, chunk));
  child.stdin.on('error', () => {}).end(input);
  child.on('exit', () => {
    const stopReading = (): void => {
      child.stdout.destroy();
      child.stderr.destroy();
    };
    setTimeout(() => setImmediate(stopReading), LINGER_MS).unref();
  });
  child.on('close', (code, signal) => onExit(signal ? -constants.signals[signal] : (code ?? 0)));
  return child.pid;
};

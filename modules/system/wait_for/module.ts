import { createReadStream } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';
import { SstkError } from '../../../common/errors.ts';
import { firstMatch, pythonRegex } from '../../../common/python-regex.ts';
import { describePath } from '../../kit/files/attributes.ts';
import { hostPath, inspect } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

type WaitArgs = ArgsOf<typeof schema>;
/** What one check found: nothing, the port or file, or the text that was sought in it. */
type Found = boolean | RegExpMatchArray;

interface Wait {
  start: number;
  path: string | undefined;
  mustExist: boolean;
  regex: RegExp | undefined;
  signal: AbortSignal;
}

/** A match may be this long and still be found across two reads. */
const OVERLAP = 64 * 1024;

export const body = explainingErrors<DirectModule<WaitArgs>>({
  async run(args, context) {
    if (context.check) return { skipped: true, msg: 'wait_for does not run in check mode' };
    const { port, state, search_regex } = args;
    const wait: Wait = {
      start: performance.now(),
      path: args.path === undefined ? undefined : hostPath(args.path, context),
      mustExist: state === 'started' || state === 'present',
      regex: search_regex ? pythonRegex(search_regex, { multiline: true }) : undefined,
      signal: context.signal,
    };
    const { path } = wait;
    const onlySleeps = port === undefined && path === undefined;
    await sleep(args.delay + (onlySleeps ? args.timeout : 0), wait);
    const match = onlySleeps ? undefined : await poll(args, wait);
    return {
      state,
      port: port ?? null,
      path: path ?? null,
      search_regex: search_regex ?? null,
      match_groups: match?.slice(1) ?? [],
      match_groupdict: { ...match?.groups },
      elapsed: Math.floor(elapsed(wait)),
      ...(path && (await describePath(path, context))),
    };
  },
});

/** Checks until the port or file is as wanted. Returns the match of `search_regex`, if there is one. */
async function poll(args: WaitArgs, wait: Wait): Promise<RegExpMatchArray | undefined> {
  const { path, regex, mustExist } = wait;
  for (;;) {
    const found = await (path === undefined ? checkPort(args, wait) : checkFile(path, regex));
    if ((found !== false) === mustExist) return typeof found === 'boolean' ? undefined : found;
    if (elapsed(wait) >= args.timeout) throw timedOut(args, wait);
    await sleep(Math.min(Math.max(args.sleep, 0.01), args.timeout - elapsed(wait)), wait);
  }
}

function timedOut({ msg, search_regex, host, port }: WaitArgs, wait: Wait): SstkError {
  const sought = `${wait.regex ? `search string ${search_regex} in ` : ''}${wait.path ?? `${host}:${port}`}`;
  const message = msg ?? `Timeout when waiting for ${sought}${wait.mustExist ? '' : ' to be gone'}`;
  return new SstkError('WAIT_TIMEOUT', message, { result: { elapsed: Math.floor(elapsed(wait)) } });
}

function elapsed({ start }: Wait): number {
  return (performance.now() - start) / 1000;
}

function sleep(seconds: number, { signal }: Wait): Promise<void> {
  return setTimeout(Math.max(0, seconds) * 1000, undefined, { signal });
}

async function checkFile(path: string, regex: RegExp | undefined): Promise<Found> {
  const stats = inspect(path, true);
  if (!regex || !stats) return stats !== undefined;
  return stats.isFile() && search(createReadStream(path, 'utf8'), regex);
}

async function checkPort({ host, port = 0, connect_timeout, timeout }: WaitArgs, wait: Wait): Promise<Found> {
  const { regex, signal } = wait;
  const secondsLeft = Math.max(timeout - elapsed(wait), 1);
  const socket = connect({ host, port, signal, timeout: Math.min(connect_timeout, secondsLeft) * 1000 });
  socket.on('timeout', () => socket.destroy(new Error('timed out')));
  // Ends the check on time even if the port never stops sending.
  const deadline = globalThis.setTimeout(() => socket.destroy(new Error('timed out')), secondsLeft * 1000);
  try {
    await new Promise((resolve, reject) => socket.once('connect', resolve).on('error', reject));
    socket.setTimeout(0);
    return regex ? await search(socket.setEncoding('utf8'), regex) : true;
  } catch {
    signal.throwIfAborted();
    return false;
  } finally {
    clearTimeout(deadline);
    socket.destroy();
  }
}

async function search(chunks: AsyncIterable<string>, regex: RegExp): Promise<Found> {
  let text = '';
  for await (const chunk of chunks) {
    text = text.slice(-OVERLAP) + chunk;
    const match = firstMatch(regex, text);
    if (match) return match;
  }
  return false;
}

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
/** What a look found: nothing, the port or file, or the text that was sought in it. */
type Sighting = boolean | RegExpMatchArray;

/** A match may be this long and still be found across two reads. */
const OVERLAP = 64 * 1024;

export const body = explainingErrors<DirectModule<WaitArgs>>({
  async run(args, context) {
    if (context.check) return { skipped: true, msg: 'wait_for does not run in check mode' };
    const { port, state, search_regex } = args;
    const { signal } = context;
    const start = performance.now();
    const elapsed = (): number => (performance.now() - start) / 1000;
    const pause = (seconds: number): Promise<void> => setTimeout(Math.max(0, seconds) * 1000, undefined, { signal });
    const path = args.path === undefined ? undefined : hostPath(args.path, context);
    const mustExist = state === 'started' || state === 'present';
    const regex = search_regex ? pythonRegex(search_regex, { multiline: true }) : undefined;

    await pause(args.delay + (port === undefined && path === undefined ? args.timeout : 0));
    let sighting: Sighting = mustExist;
    while (port !== undefined || path !== undefined) {
      const left = Math.max(args.timeout - elapsed(), 1);
      sighting = await (path === undefined ? lookAtPort(args, regex, left, signal) : lookAtFile(path, regex));
      if ((sighting !== false) === mustExist) break;
      if (elapsed() >= args.timeout) {
        const sought = `${regex ? `search string ${search_regex} in ` : ''}${path ?? `${args.host}:${port}`}`;
        const message = args.msg ?? `Timeout when waiting for ${sought}${mustExist ? '' : ' to be gone'}`;
        throw new SstkError('WAIT_TIMEOUT', message, { result: { elapsed: Math.floor(elapsed()) } });
      }
      await pause(Math.min(Math.max(args.sleep, 0.01), args.timeout - elapsed()));
    }
    const match = typeof sighting === 'boolean' ? undefined : sighting;
    return {
      state,
      port: port ?? null,
      path: path ?? null,
      search_regex: search_regex ?? null,
      match_groups: match?.slice(1) ?? [],
      match_groupdict: { ...match?.groups },
      elapsed: Math.floor(elapsed()),
      ...(path && (await describePath(path, context))),
    };
  },
});

async function lookAtFile(path: string, regex: RegExp | undefined): Promise<Sighting> {
  const stats = inspect(path, true);
  if (!regex || !stats) return stats !== undefined;
  return stats.isFile() && search(createReadStream(path, 'utf8'), regex);
}

async function lookAtPort(
  { host, port = 0, connect_timeout }: WaitArgs,
  regex: RegExp | undefined,
  secondsLeft: number,
  signal: AbortSignal,
): Promise<Sighting> {
  const socket = connect({ host, port, signal, timeout: Math.min(connect_timeout, secondsLeft) * 1000 });
  socket.on('timeout', () => socket.destroy(new Error('timed out')));
  // A port that talks without end must not outlast the wait.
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

async function search(chunks: AsyncIterable<string>, regex: RegExp): Promise<Sighting> {
  let text = '';
  for await (const chunk of chunks) {
    text = text.slice(-OVERLAP) + chunk;
    const match = firstMatch(regex, text);
    if (match) return match;
  }
  return false;
}

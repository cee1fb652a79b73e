import { realpathSync, rmSync } from 'node:fs';
import { open, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { SstkError } from '../../../common/errors.ts';
import { makePrivateDirectory } from '../../../hardware/machine/private-file.ts';
import { publicName } from '../../kit/disk/download.ts';
import { describePath } from '../../kit/files/attributes.ts';
import { compressionOf, hasMagic } from '../../kit/files/decompress.ts';
import { fileProblem, hostPath, inspect, requireRegularFile } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import { verified } from '../../kit/files/verified.ts';
import { request } from '../../kit/http/request.ts';
import { reported } from '../../kit/http/save.ts';
import type { DirectModule, ModuleContext } from '../../kit/module.ts';
import type { Change } from '../../kit/result.ts';
import type { ArgsOf, Blob } from '../../kit/schema.ts';
import { extract } from './extract.ts';
import type { Archive } from './member.ts';
import type { schema } from './schema.ts';
import { Survey } from './survey.ts';

/** `archive` is set for a file on the controller. */
type UnarchiveArgs = ArgsOf<typeof schema> & { archive?: Blob };

const IDLE_SECONDS = 10;
const MOST_LISTED_CHANGES = 200;

export const body = explainingErrors<DirectModule<UnarchiveArgs>>({
  async run(args, context) {
    if (args.creates && inspect(hostPath(args.creates, context), true)) {
      return { skipped: true, msg: `skipped, since ${args.creates} exists` };
    }
    const given = hostPath(args.dest, context);
    if (!inspect(given, true)?.isDirectory()) {
      if (context.check && !inspect(given))
        return { changed: true, dest: given, msg: `${given} must exist by this point of a real run` };
      throw fileProblem(`dest '${given}' must be an existing dir`, 'Create it first, with the file module.');
    }
    const dest = realpathSync(given);
    const archive = await openArchive(await fetchArchive(args, context), context);
    const survey = new Survey(dest, args, context);
    await survey.read(archive);
    const all = [...survey.steps.values()];
    const steps = [...survey.implied.values(), ...all].filter(({ changes }) => changes.length > 0);
    if (!context.check) await extract(archive, { dest, steps }, context);
    return {
      ...reported(
        shortened(
          steps.flatMap(({ changes }) => changes),
          dest,
        ),
        context,
      ),
      ...(await describePath(given, context)),
      ...(args.list_files && { files: all.map(({ name }) => name) }),
      dest: given,
      src: args.src,
      handler: archive.handler,
    };
  },
});

/** The archive is read twice, so one from elsewhere is first put in a private file. */
async function fetchArchive(args: UnarchiveArgs, context: ModuleContext): Promise<string> {
  const { archive, src, validate_certs } = args;
  if (!archive && !/^https?:\/\//i.test(src)) {
    const path = hostPath(src.replace(/^file:\/\//, ''), context);
    requireRegularFile(path);
    return path;
  }
  const directory = makePrivateDirectory();
  context.defer(() => rmSync(directory, { recursive: true, force: true }));
  const download = async (): Promise<AsyncIterable<Uint8Array>> => {
    const { status, msg, url, chunks } = await request({ url: src, validate_certs, timeout: IDLE_SECONDS }, context);
    if (status !== 200) throw new SstkError('HTTP_STATUS', `Request failed: ${publicName(url)}: ${msg}`);
    return chunks;
  };
  const path = join(directory, 'archive');
  await writeFile(path, archive ? verified(context.controller.read(archive), archive) : await download(), {
    signal: context.signal,
  });
  return path;
}

async function openArchive(path: string, { machine }: ModuleContext): Promise<Archive> {
  const file = await open(path);
  const { buffer: head } = await file.read(Buffer.alloc(512), 0, 512, 0).finally(() => file.close());
  const isPlainTar = hasMagic(head, 257, 'ustar');
  if (!isPlainTar && hasMagic(head, 0, 'PK')) return (await import('./zip.ts')).zipArchive(path);
  return (await import('./tar.ts')).tarArchive(path, isPlainTar ? undefined : compressionOf(head), machine);
}

function shortened(changes: Change[], dest: string): Change[] {
  const more = changes.length - MOST_LISTED_CHANGES;
  return more > 0
    ? [...changes.slice(0, MOST_LISTED_CHANGES), { name: dest, before: null, after: `${more} more changes` }]
    : changes;
}

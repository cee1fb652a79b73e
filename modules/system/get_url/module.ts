import { mkdtempSync, rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SstkError } from '../../../common/errors.ts';
import { readChunks } from '../../../common/garbage.ts';
import { publicName } from '../../kit/disk/download.ts';
import { type Attributes, describePath, wantedAttributes } from '../../kit/files/attributes.ts';
import { hashChunks, hashFile, hostPath, inspect, requireRegularFile, smallFileMd5 } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import { type Answer, fileNameOf, freshness, type Request, readText, request } from '../../kit/http/request.ts';
import { keepFile, reported, saveDownload } from '../../kit/http/save.ts';
import type { DirectModule, ModuleContext } from '../../kit/module.ts';
import type { ModuleResult } from '../../kit/result.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { type Checksum, checked, wantedChecksum } from './checksum.ts';
import type { schema } from './schema.ts';

type GetUrlArgs = ArgsOf<typeof schema>;
type Source = Pick<Answer, 'msg' | 'url' | 'headers' | 'chunks'> & { status: number | null };
type Wanted = { args: GetUrlArgs; checksum: Checksum | undefined; attributes: Attributes };

const MOST_COMPARED_BYTES = 16 * 2 ** 20;

export const body = explainingErrors<DirectModule<GetUrlArgs>>({
  async run(args, context) {
    const start = Date.now();
    const fetchList = async (url: string): Promise<string> =>
      readText((await open(forList(url, args), context)).chunks);
    const checksum = args.checksum ? await wantedChecksum(args.checksum, new URL(args.url), fetchList) : undefined;
    const attributes = await wantedAttributes(args, context);
    const result = await converge(hostPath(args.dest, context), { args, checksum, attributes }, context);
    const elapsed = Math.floor((Date.now() - start) / 1000);
    return {
      url: args.url,
      elapsed,
      checksum_src: null,
      checksum_dest: null,
      ...result,
      ...(await describePath(String(result.dest), context)),
    };
  },
});

async function converge(given: string, wanted: Wanted, context: ModuleContext): Promise<ModuleResult> {
  const { args, checksum, attributes } = wanted;
  const stats = inspect(given, true);
  if (!args.force && (await hasChecksum(given, checksum))) {
    const kept = keepFile(given, attributes, context);
    return { ...kept, dest: given, msg: `file already exists${kept.changed ? ' but file attributes changed' : ''}` };
  }
  const modified = stats?.isFile() ? stats.mtime : undefined;
  const headers = { ...freshness(modified, args.force || Boolean(modified && checksum)), ...args.headers };
  const source = await open(
    { ...args, headers, method: context.check && !isComparable(given, wanted) ? 'HEAD' : 'GET' },
    context,
  );
  const dest = stats?.isDirectory() ? join(given, fileNameOf(source)) : given;
  const answered = { dest, msg: source.msg, status_code: source.status };
  if (source.status === 304) {
    if (checksum) throw refusal(source);
    return { ...answered, ...keepFile(dest, attributes, context) };
  }
  if (!context.check) return { ...answered, ...(await save(dest, source, wanted, context)) };
  const expected = isComparable(given, wanted) ? { algorithm: 'sha1', hex: await hashChunks(source.chunks) } : checksum;
  return { ...answered, ...(await predict(dest, { ...wanted, checksum: expected }, context)) };
}

/** Without a checksum to go by, check mode downloads a small file to tell whether it differs. */
function isComparable(path: string, { checksum }: Wanted): boolean {
  const stats = inspect(path, true);
  return !checksum && stats?.isFile() === true && stats.size <= MOST_COMPARED_BYTES;
}

async function predict(
  dest: string,
  { args, checksum, attributes }: Wanted,
  context: ModuleContext,
): Promise<ModuleResult> {
  if (await hasChecksum(dest, checksum)) return keepFile(dest, attributes, context);
  return reported(
    [{ name: dest, before: inspect(dest) ? 'file' : null, after: publicName(new URL(args.url)) }],
    context,
  );
}

async function save(
  dest: string,
  source: Source,
  { args, checksum, attributes }: Wanted,
  context: ModuleContext,
): Promise<ModuleResult> {
  let chunks = checksum ? checked(source.chunks, checksum) : source.chunks;
  if (args.tmp_dest) {
    const directory = mkdtempSync(join(hostPath(args.tmp_dest, context), 'sstk-'));
    context.defer(() => rmSync(directory, { recursive: true, force: true }));
    await writeFile(join(directory, 'download'), chunks);
    chunks = readChunks(join(directory, 'download'));
  }
  const { backup, unsafe_writes } = args;
  const saved = await saveDownload(dest, { chunks, attributes, backup, unsafe_writes }, context);
  return { ...saved, md5sum: await smallFileMd5(dest) };
}

async function hasChecksum(path: string, checksum: Checksum | undefined): Promise<boolean> {
  if (!checksum || !inspect(path, true)?.isFile()) return false;
  return (await hashFile(path, checksum.algorithm)) === checksum.hex;
}

/** The login is for the file's server. A list of checksums elsewhere is fetched without it. */
function forList(url: string, args: GetUrlArgs): Request {
  if (new URL(url).origin === new URL(args.url).origin) return { ...args, url };
  const { timeout, use_proxy, use_netrc, validate_certs, http_agent, ciphers } = args;
  return { url, timeout, use_proxy, use_netrc, validate_certs, http_agent, ciphers };
}

async function open(wanted: Request, context: ModuleContext): Promise<Source> {
  const url = new URL(wanted.url);
  if (url.protocol === 'file:') {
    const path = fileURLToPath(url);
    return {
      status: null,
      msg: `OK (${requireRegularFile(path).size} bytes)`,
      url,
      headers: {},
      chunks: readChunks(path),
    };
  }
  const answer = await request(wanted, context);
  if (answer.status === 200 || answer.status === 304) return answer;
  throw refusal(answer);
}

function refusal({ url, msg, status }: Source): SstkError {
  return new SstkError('HTTP_STATUS', `Request failed: ${publicName(url)}: ${msg}`, {
    result: { status_code: status, response: msg },
  });
}

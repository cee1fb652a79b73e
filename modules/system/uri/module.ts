import { join } from 'node:path';
import { errorCode, SstkError } from '../../../common/errors.ts';
import { readChunks } from '../../../common/garbage.ts';
import { describePath, wantedAttributes } from '../../kit/files/attributes.ts';
import { hostPath, inspect, requireRegularFile } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import type { Body } from '../../kit/http/exchange.ts';
import {
  type Answer,
  cookieLine,
  fileNameOf,
  freshness,
  type Request,
  readText,
  request,
} from '../../kit/http/request.ts';
import { keepFile, saveDownload } from '../../kit/http/save.ts';
import type { DirectModule, ModuleContext } from '../../kit/module.ts';
import { failure, type ModuleResult } from '../../kit/result.ts';
import { roundingWarnings } from '../../kit/rounded-numbers.ts';
import type { ArgsOf, Blob } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

/** The action has encoded the body, or found the controller's file. */
type UriArgs = ArgsOf<typeof schema> & { content?: Blob };

const REDIRECTS = {
  yes: 'all',
  true: 'all',
  no: 'none',
  false: 'none',
  all: 'all',
  none: 'none',
  safe: 'safe',
  urllib2: 'urllib2',
} as const;
/** A server's header must not pose as one of the fields that steer a run. */
const RESERVED =
  /^(?:_|ansible_|bmc_|(?:changed|changes|failed|skipped|unreachable|rc|diff|warnings|error_code|hint|outcome|finished|reboot_required|results|json|content)$)/;

export const body = explainingErrors<DirectModule<UriArgs>>({
  async run(args, context) {
    const exists = (path: string): boolean => inspect(hostPath(path, context), true) !== undefined;
    if (args.creates && exists(args.creates)) return { stdout: `skipped, since '${args.creates}' exists` };
    if (args.removes && !exists(args.removes)) return { stdout: `skipped, since '${args.removes}' does not exist` };
    const start = Date.now();
    const result = await ask(args, context).catch((error): ModuleResult => {
      if (errorCode(error) !== 'HTTP_REQUEST') throw error;
      const { msg, hint } = failure(error);
      return { status: -1, msg, hint, url: args.url, redirected: false, ...(args.return_content && { content: '' }) };
    });
    result.elapsed = Math.floor((Date.now() - start) / 1000);
    if (args.status_code.includes(result.status as number)) return result;
    const message = `Status code was ${result.status} and not [${args.status_code.join(', ')}]: ${result.msg}`;
    throw new SstkError('HTTP_STATUS', message, { result });
  },
});

async function ask(args: UriArgs, context: ModuleContext): Promise<ModuleResult> {
  const dest = args.dest ? hostPath(args.dest, context) : undefined;
  const stats = dest ? inspect(dest, true) : undefined;
  const headers = { ...freshness(stats?.isFile() ? stats.mtime : undefined, args.force), ...args.headers };
  const answer = await request(requestOf({ ...args, headers }, context), context);
  const described = describe(answer, args);
  if (!dest || !args.status_code.includes(answer.status)) return { ...described, ...(await contentOf(answer, args)) };

  const path = stats?.isDirectory() ? join(dest, fileNameOf(answer)) : dest;
  const attributes = await wantedAttributes(args, context);
  const isCurrent = answer.status === 304;
  const download = { chunks: answer.chunks, attributes, unsafe_writes: args.unsafe_writes };
  const saved = isCurrent ? keepFile(path, attributes, context) : await saveDownload(path, download, context);
  const content = await contentOf({ ...answer, chunks: isCurrent ? answer.chunks : readChunks(path) }, args);
  return { ...described, ...content, ...saved, path, ...(await describePath(path, context)) };
}

function requestOf(args: UriArgs, context: ModuleContext): Request {
  const sent = bodyOf(args, context);
  // Python's client gives this type to any body that has none.
  const headers = { ...(sent && { 'content-type': 'application/x-www-form-urlencoded' }), ...args.headers };
  return {
    ...args,
    method: args.method.toUpperCase(),
    headers,
    body: sent,
    redirects: REDIRECTS[args.follow_redirects],
  };
}

function bodyOf({ content, src }: UriArgs, context: ModuleContext): Body | undefined {
  if (content) return { bytes: content.size, open: () => context.controller.read(content) };
  if (src === undefined) return undefined;
  const path = hostPath(src, context);
  return { bytes: requireRegularFile(path).size, open: () => readChunks(path) };
}

function describe({ status, msg, url, redirected, headers, cookies }: Answer, args: UriArgs): ModuleResult {
  const fields = Object.entries(headers).map(
    ([name, value]) => [name.replaceAll('-', '_'), [value].flat().join(', ')] as const,
  );
  return {
    ...Object.fromEntries(fields.filter(([name]) => !RESERVED.test(name))),
    ...(headers.location && { location: URL.parse(headers.location, url.href)?.href ?? headers.location }),
    status,
    msg,
    url: redirected ? url.href : args.url,
    redirected,
    cookies: Object.fromEntries(cookies),
    cookies_string: cookieLine(cookies),
  };
}

async function contentOf({ headers, chunks }: Answer, { return_content }: UriArgs): Promise<ModuleResult> {
  const type = headers['content-type'] ?? '';
  const mayBeJson = /^[^;]*[/+](?:json|javascript)\s*(?:[;,]|$)/i.test(type);
  if (!mayBeJson && !return_content) return {};
  const content = await readText(chunks, /charset="?([\w-]+)/i.exec(type)?.[1]);
  return { ...(return_content && { content }), ...(mayBeJson && parsed(content)) };
}

function parsed(content: string): ModuleResult {
  try {
    const json = JSON.parse(content.replace(/^\ufeff/, ''));
    const warnings = roundingWarnings(json);
    return { json, ...(warnings.length > 0 && { warnings }) };
  } catch {
    return {};
  }
}

import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readdir, readlink, realpath, stat } from 'node:fs/promises';
import { dirname, isAbsolute, join, relative } from 'node:path';
import { describeError, type ErrorCode, SstkError } from '../../../common/errors.ts';
import type { ControllerLink } from '../../../modules/kit/module.ts';
import type { ModuleResult } from '../../../modules/kit/result.ts';
import type { Blob } from '../../../modules/kit/schema.ts';
import { INSTALL_TOOLS, type ToolsDelivery } from '../../../payload/protocol/messages.ts';
import { digestOf } from '../../task/digest.ts';
import type { AgentClient } from './agent-client.ts';

const MOST_FILES = 20_000;
/** Where the programs are in an unpacked vendor package. */
const PROGRAM_FOLDERS = ['bin', 'sbin', 'usr/bin', 'usr/sbin'];

/** Lists and hashes a `sstk_tools` directory. Links that stay inside it are kept; the others are followed. */
export async function describeTools(root: string): Promise<ToolsDelivery> {
  const entries: ToolsDelivery['entries'] = [];
  let visited = 0;
  const visit = async (folder: string): Promise<void> => {
    const found = await readdir(join(root, folder), { withFileTypes: true });
    for (const item of found.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (++visited > MOST_FILES) throw new Error(`it holds more than ${MOST_FILES} files`);
      const path = join(folder, item.name);
      const link = item.isSymbolicLink() ? await innerLinkTarget(root, path) : undefined;
      if (link === undefined) await follow(path);
      else entries.push({ path, link });
    }
  };
  const follow = async (path: string): Promise<void> => {
    const source = join(root, path);
    const status = await stat(source);
    if (status.isFile()) {
      entries.push({ path, blob: await describeFile(source, entries.length, status.mode) });
      return;
    }
    if (!status.isDirectory()) throw new Error(`${path} is neither a file nor a directory`);
    if (await leadsBack(source, dirname(source))) throw new Error(`${path} is a loop of links`);
    await visit(path);
  };
  try {
    await visit('');
  } catch (cause) {
    throw new SstkError('TOOLS_UNREADABLE', `cannot read sstk_tools: ${describeError(cause)}`, {
      at: { file: root },
      hint: 'It names a directory on the controller. For one on the host, use sstk_tools_path.',
      cause,
    });
  }
  const identity = entries.map((entry) => ('link' in entry ? entry : [entry.path, entry.blob.sha256, entry.blob.mode]));
  return { name: `tools-${createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 20)}`, entries };
}

/** The target of a link, unless it leads out of `root`. */
async function innerLinkTarget(root: string, path: string): Promise<string | undefined> {
  const target = await readlink(join(root, path));
  return isAbsolute(target) || join(dirname(path), target).startsWith('..') ? undefined : target;
}

async function leadsBack(directory: string, parent: string): Promise<boolean> {
  return !relative(await realpath(directory), await realpath(parent)).startsWith('..');
}

async function describeFile(name: string, id: number, mode: number): Promise<Blob> {
  return { id, name, mode: mode & 0o777, ...(await digestOf(createReadStream(name))) };
}

/** Sends the tools to the payload's cache, and returns their directory on the host. */
export async function deliverTools(
  agent: AgentClient,
  delivery: ToolsDelivery,
  { signal, onProgress }: { signal: AbortSignal; onProgress(sentBytes: number, totalBytes: number): void },
): Promise<string> {
  const total = delivery.entries.reduce((sum, entry) => sum + ('blob' in entry ? entry.blob.size : 0), 0);
  let sent = 0;
  const refuse = (): Promise<never> => Promise.reject(new Error('nothing is written while tools are delivered'));
  const link: ControllerLink = {
    async *read(blob) {
      for await (const chunk of createReadStream(blob.name)) {
        yield chunk;
        sent += chunk.length;
        onProgress(sent, total);
      }
    },
    write: refuse,
    backup: refuse,
  };
  const request = {
    module: INSTALL_TOOLS,
    args: { ...delivery },
    check: true,
    diff: false,
    environment: {},
    machine: {},
  };
  const result: ModuleResult = await agent.run(request, link, signal);
  if (result.failed) throw new SstkError(String(result.error_code) as ErrorCode, String(result.msg));
  return String(result.directory);
}

/** The directories to search for programs, when the tools are in this one. */
export function toolDirectories(directory: string): string[] {
  return [directory, ...PROGRAM_FOLDERS.map((folder) => join(directory, folder))];
}

import { once } from 'node:events';
import { closeSync, existsSync, openSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, errorCode, SstkError } from '../common/errors.ts';
import { ownerOf } from './directory.ts';
import type { Lab } from './lab.ts';

const SOCKET = 'control.sock';
const LONGEST_START_MILLISECONDS = 300_000;

export type LabRequest =
  | { action: 'down' }
  /** With `host`, it is an error if the lab has no such host. */
  | { action: 'status'; host?: string }
  | { action: 'restart' | 'cut' | 'kill'; host: string }
  | { action: 'set'; host: string; device: string; name: string; value: string };

export interface LabStatus {
  pid: number;
  inventory: string;
  unconfined?: string;
  hosts: { name: string; model: string; ilo: number; sshPort: number; bmcUrl: string; directory: string }[];
}

export type LabReply = { status: LabStatus } | { error: string; hint?: string };

/** Answers `sstk lab` on a socket in the lab's directory. `stopped` resolves once it has been taken down. */
export async function serveControl(lab: Lab): Promise<{ stopped: Promise<unknown> }> {
  const server = createServer({ allowHalfOpen: true }, async (socket) => {
    socket.on('error', () => {});
    let reply: LabReply;
    let request: LabRequest | undefined;
    try {
      request = JSON.parse(await readToEnd(socket)) as LabRequest;
      await perform(lab, request);
      reply = { status: statusOf(lab) };
    } catch (error) {
      reply = refusal(error);
    }
    socket.end(JSON.stringify(reply));
    if (request?.action === 'down') server.close();
  });
  await once(server.listen(socketPath(openSync(lab.directory, 'r'))), 'listening');
  return { stopped: once(server, 'close') };
}

/** The lab's status after the request, or undefined if no lab is running there. */
export async function askLab(directory: string, request: LabRequest): Promise<LabStatus | undefined> {
  await whileStarting(directory);
  const answer = ownerOf(directory) === undefined ? '' : await exchange(directory, JSON.stringify(request));
  if (answer === '') return undefined;
  const reply: LabReply = JSON.parse(answer);
  if ('error' in reply) throw new SstkError('LAB_REFUSED', reply.error, { hint: reply.hint });
  return reply.status;
}

export function statusOf({ inventory, unconfined, hosts }: Lab): LabStatus {
  return {
    pid: process.pid,
    inventory,
    unconfined,
    hosts: hosts.map(({ server: { name, model, directory }, ssh, bmc }) => {
      return { name, model: model.product, ilo: model.ilo.generation, sshPort: ssh.port, bmcUrl: bmc.url, directory };
    }),
  };
}

export function refusal(error: unknown): LabReply {
  return { error: describeError(error), hint: error instanceof SstkError ? error.hint : undefined };
}

/** Waits while the lab's process runs but has no socket yet, so that it is not reported as stopped. */
async function whileStarting(directory: string): Promise<void> {
  const isStarting = (): boolean =>
    !existsSync(join(directory, SOCKET)) && existsSync(`/proc/${ownerOf(directory)}/fd/0`);
  const deadline = Date.now() + LONGEST_START_MILLISECONDS;
  while (isStarting() && Date.now() < deadline) await sleep(100);
}

/** Empty if nothing listens, or the lab ended before it answered. */
async function exchange(directory: string, request: string): Promise<string> {
  const descriptor = openSync(directory, 'r');
  try {
    return await text(connect(socketPath(descriptor)).end(request));
  } catch (error) {
    if (['ENOENT', 'ECONNREFUSED', 'ECONNRESET', 'EPIPE'].includes(errorCode(error) ?? '')) return '';
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

async function perform(lab: Lab, request: LabRequest): Promise<void> {
  if (request.action === 'down') lab.close();
  else if (request.action === 'status' && request.host) lab.host(request.host);
  else if (request.action === 'set') lab.host(request.host).set(request.device, request.name, request.value);
  else if (request.action === 'restart') await lab.host(request.host).server.restart();
  else if (request.action === 'cut' || request.action === 'kill') lab.host(request.host)[request.action]();
}

/** Unlike iterating over a socket, this leaves it open for the reply. */
async function readToEnd(socket: Socket): Promise<string> {
  let received = '';
  await once(
    socket.setEncoding('utf8').on('data', (chunk) => (received += chunk)),
    'end',
  );
  return received;
}

/** A socket's path holds only 107 bytes, so it goes through an open descriptor of the directory. */
function socketPath(directoryDescriptor: number): string {
  return `/proc/self/fd/${directoryDescriptor}/${SOCKET}`;
}

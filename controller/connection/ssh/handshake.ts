import type { Duplex } from 'node:stream';
import { NodeSSH } from 'node-ssh';
import type { Client, ConnectConfig } from 'ssh2';
import { deferred } from '../../../common/deferred.ts';
import { describeError, errorCode } from '../../../common/errors.ts';
import { Unreachable } from '../unreachable.ts';
import { unlessAborted, within } from '../waiting.ts';
import { algorithmsFor, LEGACY_HINT } from './algorithms.ts';
import { Authentication } from './authentication.ts';
import { connectFailure } from './dial.ts';
import type { Endpoint } from './endpoint.ts';
import type { HostKeyCheck } from './host-key.ts';
import type { Identities } from './keyring.ts';
import { KEY_LOGIN_ONLY } from './refusal.ts';
import { SshTransport } from './ssh-transport.ts';

/** The server hung up before its greeting, as a busy sshd does to some of its callers. */
export const TURNED_AWAY = 'TURNED_AWAY';

export interface Handshake {
  endpoint: Endpoint;
  identities: Identities;
  hostKey: HostKeyCheck;
  signal: AbortSignal;
}

/** How far a login got, which tells what its failure means. */
interface Progress {
  /** What the server said up to its greeting. */
  received: string;
  greeted: boolean;
  objection?: Error;
  /** The host key is changed or revoked, and the login went on with keys only. */
  doubt?: Unreachable;
  exchangedKeys: boolean;
}

/** Logs in over a socket, and destroys the socket if that fails. */
export async function logIn(
  socket: Duplex,
  { endpoint, identities, hostKey, signal }: Handshake,
): Promise<SshTransport> {
  const authentication = new Authentication(endpoint, identities);
  const greeted = deferred<true>();
  const progress: Progress = { received: '', greeted: false, exchangedKeys: false };
  const listen = (chunk: Buffer): void => {
    if (progress.greeted) return;
    progress.received = progress.received.slice(-4096) + chunk.toString('latin1');
    progress.greeted = /^SSH-/m.test(progress.received);
    if (progress.greeted) greeted.resolve(true);
  };

  const ssh = new NodeSSH();
  try {
    socket.on('error', () => {}).pause();
    socket.on('data', listen);
    const config: ConnectConfig = {
      sock: socket,
      username: endpoint.user,
      algorithms: algorithmsFor(endpoint, hostKey.knownTypes()),
      authHandler: authentication.next as ConnectConfig['authHandler'],
      // ssh2 accepts the key unless this is exactly false, so it must not be async.
      hostVerifier: (key: Buffer): boolean => {
        progress.objection = hostKey.objection(key);
        progress.doubt = hostKey.doubt;
        if (progress.doubt) authentication.keysOnly();
        return progress.objection === undefined;
      },
      agent: endpoint.forwardedAgent,
      readyTimeout: 0,
      keepaliveInterval: endpoint.keepaliveSeconds * 1000,
      // The transport judges silence itself: an answer to a keepalive can be stuck behind an upload.
      keepaliveCountMax: Number.POSITIVE_INFINITY,
    };
    const connecting = ssh
      .connect(config as Parameters<NodeSSH['connect']>[0])
      .catch((error) => Promise.reject(explain(error, progress, endpoint, authentication)));
    const client = ssh.connection as Client;
    // node-ssh stops listening after the login, and an unhandled error event would end the process.
    client.on('error', () => {});
    client.once('handshake', () => {
      progress.exchangedKeys = true;
      try {
        authentication.follow(client);
      } catch (error) {
        progress.objection = error as Error;
        socket.destroy();
      }
    });
    client.on('change password', () => socket.destroy(new Error('the password has expired')));
    await unlessAborted(signal, inTime(endpoint, socket, greeted.promise, connecting));
    const forwardsAgent = endpoint.forwardedAgent !== undefined && !progress.doubt;
    return new SshTransport(ssh, { socket, endpoint, greeting: progress.received, forwardsAgent });
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    socket.off('data', listen);
  }
}

/** As in OpenSSH, the timeout covers the connection and the greeting. The login may take longer: PAM can be slow. */
async function inTime(
  endpoint: Endpoint,
  socket: Duplex,
  greeted: Promise<true>,
  connecting: Promise<unknown>,
): Promise<void> {
  const { timeoutSeconds } = endpoint;
  const loginSeconds = Math.max(3 * timeoutSeconds, 10);
  const timedOut = (what: string): Error =>
    connectFailure(endpoint, what, 'If the host is just slow, raise --timeout.', 'CONNECT_TIMEOUT');
  if (!(await within(timeoutSeconds * 1000, Promise.race([greeted, connecting])))) {
    const accepted =
      'connecting' in socket && socket.connecting ? '' : ': the host accepted the connection but sent no SSH greeting';
    throw timedOut(`Connection timed out after ${timeoutSeconds} s${accepted}`);
  }
  if (!(await within(loginSeconds * 1000, connecting)))
    throw timedOut(`the SSH handshake timed out after ${loginSeconds} s`);
}

function explain(error: unknown, progress: Progress, endpoint: Endpoint, authentication: Authentication): Error {
  if (progress.objection) return progress.objection;
  const { doubt } = progress;
  if (doubt)
    return new Unreachable(doubt.code, `${doubt.message}. ${KEY_LOGIN_ONLY} No key was accepted.`, {
      hint: doubt.hint,
    });
  const reason = hungUp(error) ? 'the server closed the connection' : describeError(error);
  if (progress.exchangedKeys) return authentication.refusal(reason.startsWith('All configured') ? undefined : reason);
  if (/no matching/i.test(reason)) return connectFailure(endpoint, `no algorithm in common (${reason})`, LEGACY_HINT);
  if (!hungUp(error)) return connectFailure(endpoint, error);
  if (progress.greeted) return connectFailure(endpoint, `${reason} during the key exchange`);
  const said = progress.received && `, after saying ${JSON.stringify(progress.received.trim().slice(0, 80))}`;
  return connectFailure(endpoint, `${reason} before its SSH greeting${said}`, undefined, TURNED_AWAY);
}

/** node-ssh calls every early close a timeout. */
function hungUp(error: unknown): boolean {
  return (
    ['ECONNRESET', 'EPIPE'].includes(errorCode(error) ?? '') ||
    /^(?:No response from server|Connection lost before)/.test(describeError(error))
  );
}

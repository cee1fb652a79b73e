import { connect } from 'node:net';
import { Duplex } from 'node:stream';
import { describeError, type ErrorCode, errorCode, type SstkError } from '../../../common/errors.ts';
import { controllerFault, isExhaustion, processChannel, userShell } from '../process-channel.ts';
import { describeEnding } from '../transport.ts';
import { Unreachable } from '../unreachable.ts';
import { describeEndpoint, type Endpoint } from './endpoint.ts';

const SOCKET_ERRORS: Record<string, string> = {
  ECONNREFUSED: 'Connection refused',
  EHOSTUNREACH: 'No route to host',
  ENETUNREACH: 'Network is unreachable',
  ETIMEDOUT: 'Connection timed out',
  ENOTFOUND: 'Could not resolve the host name',
  EAI_AGAIN: 'Could not resolve the host name: the DNS server did not answer',
};

/** We make the socket ourselves, because ssh2 can leave its own open after a failed login. */
export function dialTcp({ host, port, options }: Endpoint): Duplex {
  const family = { inet: 4, inet6: 6 }[options.word('addressfamily')?.toLowerCase() ?? ''];
  return connect({ host, port, family, localAddress: options.word('bindaddress'), noDelay: true });
}

/** A socket made of a ProxyCommand's input and output. It fails with what the command printed. */
export async function dialProxyCommand(command: string): Promise<Duplex> {
  const proxy = await uninterruptible(userShell(), ['-c', `exec ${command}`]);
  let said = '';
  proxy.stderr.on('data', (chunk: Buffer) => {
    said = (said + chunk).slice(-1000);
  });
  const socket: Duplex = new Duplex({
    read: () => void proxy.stdout.resume(),
    write: (chunk, _encoding, done) => void proxy.stdin.write(chunk, () => done()),
    destroy(error, done) {
      proxy.destroy();
      done(error);
    },
  });
  proxy.stdout.on('data', (chunk: Buffer) => socket.push(chunk) || proxy.stdout.pause());
  void proxy.ended.then((ending) =>
    socket.destroy(new Error(`the ProxyCommand ${describeEnding(ending)}: ${said.trim()}`)),
  );
  return socket;
}

/** Keeps the terminal, for a PIN or a passphrase, but ignores its Ctrl-C: that is for the controller to handle. */
export function uninterruptible(
  program: string,
  args: string[],
  env?: NodeJS.ProcessEnv,
): ReturnType<typeof processChannel> {
  return processChannel('/bin/sh', ['-c', 'trap "" INT; exec "$@"', 'sh', program, ...args], { env });
}

export function connectFailure(
  endpoint: Endpoint,
  cause: unknown,
  hint?: string,
  code: ErrorCode = 'CONNECT_FAILED',
): SstkError {
  if (isExhaustion(cause)) return controllerFault(cause);
  const reason = SOCKET_ERRORS[errorCode(cause) ?? ''] ?? describeError(cause);
  const route = endpoint.jump ? ` through ${endpoint.jump.host}` : '';
  return new Unreachable(code, `Failed to connect to ${describeEndpoint(endpoint)}${route} via ssh: ${reason}`, {
    hint,
    cause,
  });
}

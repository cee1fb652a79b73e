import { createServer } from 'node:net';
import ssh2, { type Algorithms } from 'ssh2';
import { turnsAway } from '../devices/ilo/restart.ts';
import { makeKeyPair } from '../host/ssh-server.ts';
import { type Listener, listen } from '../listen.ts';
import type { LabServer } from '../server.ts';
import { CommandLine, SerialPort } from './command-line.ts';
import { acceptsLogin } from './sessions.ts';

export interface BmcSsh extends Listener {
  publicKey: string;
}

/** The iLO's SSH service on loopback. It takes the iLO's passwords, and runs no program. */
export async function startBmcSsh(server: LabServer, algorithms?: Algorithms): Promise<BmcSsh> {
  const hostKey = makeKeyPair();
  const port = new SerialPort(server);
  const ssh = new ssh2.Server({ hostKeys: [hostKey.private], algorithms }, (client) => {
    client.on('error', () => {});
    client.on('authentication', (attempt) => {
      if (attempt.method === 'password' && acceptsLogin(server, attempt.username, attempt.password)) attempt.accept();
      else attempt.reject(['password']);
    });
    client.on('session', (accept) => {
      accept()
        .on('pty', (acceptPty) => acceptPty?.())
        .on('shell', (acceptShell) => new CommandLine(server, port, acceptShell()));
    });
  });
  const listener = await listen(
    createServer((socket) => ssh.injectSocket(socket)),
    () => !turnsAway(server),
  );
  server.on('bmc-reset', listener.cut);
  return { ...listener, publicKey: hostKey.public };
}

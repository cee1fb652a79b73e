import { execFileSync, spawn } from 'node:child_process';
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect, eventually } from './connections.ts';
import { scratch } from './environment.ts';

/** Logins to a server from `startSshd`. */
export function loginsTo(sshd) {
  return {
    async whoami(t, variables, { server = sshd, session = connect(t) } = {}) {
      return (await session.connections.raw(server.host(variables), 'id -un')).stdout.trim();
    },
    authorize(key) {
      appendFileSync(join(sshd.directory, 'authorized_keys'), readFileSync(`${key}.pub`));
      return key;
    },
  };
}

export const byPassword = (password) => ({
  ansible_ssh_private_key_file: null,
  ansible_password: password,
  ansible_ssh_extra_args: '-o PubkeyAuthentication=no',
});

/** An ssh-agent that holds these keys, in this order. Returns its socket. */
export async function startAgent(t, keys) {
  const socket = join(scratch(t), 'agent');
  const agent = spawn('ssh-agent', ['-D', '-a', socket], { stdio: 'ignore' });
  t.teardown(() => agent.kill());
  await eventually(() => existsSync(socket));
  execFileSync('ssh-add', ['-q', ...keys], { env: { ...process.env, SSH_AUTH_SOCK: socket } });
  return socket;
}

/** Sets environment variables until a serial test ends. */
export function setEnvironment(t, variables) {
  for (const [name, value] of Object.entries(variables)) {
    const before = process.env[name];
    process.env[name] = value;
    t.teardown(() => {
      if (before === undefined) delete process.env[name];
      else process.env[name] = before;
    });
  }
}

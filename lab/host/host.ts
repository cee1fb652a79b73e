import { mkdirSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { SstkError } from '../../common/errors.ts';
import { didYouMean } from '../../common/nearest.ts';
import { type Bmc, startBmc } from '../bmc/bmc.ts';
import { type BmcSsh, startBmcSsh } from '../bmc/ssh.ts';
import type { Listener } from '../listen.ts';
import type { LabServer } from '../server.ts';
import { type Login, Processes } from './processes.ts';
import { restrictedLogin } from './restricted-login.ts';
import { type Bind, Sandbox, SYSTEM_PATH } from './sandbox.ts';
import { makeKeyPair, startSshServer } from './ssh-server.ts';

/** What the hosts of one lab have in common. */
export interface Shared {
  /** Holds `bin`, the classic command links, and `cache`, a payload cache with the launcher in it. */
  directory: string;
  launcher: string;
  authorizedKey: string;
  /** Why there is no sandbox. The first host to start sets it. */
  unconfined?: string;
}

/** A simulated server on the network: its iLO, its SSH server and the programs that run on it. */
export class LabHost {
  readonly server: LabServer;
  readonly bmc: Bmc;
  readonly bmcSsh: BmcSsh;
  readonly ssh: Listener;
  readonly publicKey: string;
  readonly #processes: Processes;

  /** A `cold` host has no payload yet, so its first run uploads one. */
  static async start(server: LabServer, shared: Shared, cold: boolean): Promise<LabHost> {
    const bmc = await startBmc(server);
    const processes = new Processes();
    const hostKey = makeKeyPair();
    const login = makeLogin(server, bmc, processes, shared, cold);
    const ssh = await startSshServer({
      hostKey,
      authorizedKey: shared.authorizedKey,
      login,
      isUp: () => server.power.runsSystem,
    });
    return new LabHost({ server, bmc, bmcSsh: await startBmcSsh(server), ssh, publicKey: hostKey.public }, processes);
  }

  constructor(parts: Pick<LabHost, 'server' | 'bmc' | 'bmcSsh' | 'ssh' | 'publicKey'>, processes: Processes) {
    this.server = parts.server;
    this.bmc = parts.bmc;
    this.bmcSsh = parts.bmcSsh;
    this.ssh = parts.ssh;
    this.publicKey = parts.publicKey;
    this.#processes = processes;
    this.server.on('down', () => {
      this.cut();
      this.kill();
    });
  }

  /** Drops the SSH connections. What runs on the host goes on. */
  cut(): void {
    this.ssh.cut();
  }

  /** Kills the payload, and whatever else runs on the host. */
  kill(): void {
    this.#processes.killAll();
  }

  /** Changes a setting behind sstk's back, as someone at the console would. */
  set(deviceName: string, name: string, value: string): void {
    const settable = this.server.devices.filter((device) => device.set);
    const device = settable.find((each) => each.name === deviceName);
    if (!device?.set) {
      const names = settable.map((each) => each.name);
      throw new SstkError('LAB_DEVICE', `${this.server.name} has no '${deviceName}' to set`, {
        hint: didYouMean(deviceName, names) ?? `Devices: ${names.join(', ')}.`,
      });
    }
    device.set(this.server, name, value);
  }

  close(): void {
    this.ssh.close();
    this.kill();
    this.bmc.close();
    this.bmcSsh.close();
    this.server.close();
  }
}

function makeLogin(server: LabServer, bmc: Bmc, processes: Processes, shared: Shared, cold: boolean): Login {
  if (!shared.unconfined) {
    const sandbox = new Sandbox(server, bindsOf(server, shared, cold), environmentOf(server, bmc, shared));
    if (server.number === 1) shared.unconfined = sandbox.probe();
    if (!shared.unconfined) {
      return async (command, channel) => {
        const argv = [sandbox.script, '/bin/sh', ...(command === undefined ? [] : ['-c', command])];
        const { stdin, ended } = processes.start(argv, channel, { env: {} });
        channel.pipe(stdin);
        return ended;
      };
    }
  }
  const home = join(server.directory, 'home');
  mkdirSync(home);
  return restrictedLogin(server, processes, shared.launcher, { PATH: SYSTEM_PATH, HOME: home, TMPDIR: home });
}

function bindsOf(server: LabServer, shared: Shared, cold: boolean): Bind[] {
  const payload = dirname(shared.launcher);
  // Read-only, as its files are hard links to the installed package.
  const cached = { source: payload, target: join('/root/.cache', relative(join(shared.directory, 'cache'), payload)) };
  return [
    { source: shared.directory },
    { source: server.toolsDirectory },
    { source: server.sysroot, writable: true },
    { source: server.spool, writable: true },
    ...(cold ? [] : [cached]),
  ];
}

function environmentOf(server: LabServer, bmc: Bmc, shared: Shared): Record<string, string> {
  return {
    PATH: [join(shared.directory, 'bin'), server.toolsDirectory, SYSTEM_PATH].join(':'),
    HOME: '/root',
    USER: 'root',
    LOGNAME: 'root',
    SHELL: '/bin/sh',
    SSTK_SYSROOT: server.sysroot,
    SSTK_TOOLS_PATH: server.toolsDirectory,
    SSTK_BMC_URL: bmc.url,
    SSTK_BMC_USER: server.bmcLogin.user,
    SSTK_BMC_PASSWORD: server.bmcLogin.password,
    SSTK_BMC_FINGERPRINT: bmc.certificate.fingerprint,
  };
}

import { spawnSync } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { shellQuote } from '../../common/escape.ts';
import type { LabServer } from '../server.ts';

export interface Bind {
  source: string;
  /** Inside the sandbox. Without it, the same path as outside. */
  target?: string;
  writable?: boolean;
}

export const SYSTEM_PATH = '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

/** All that a lab host sees of this machine, read-only. */
const PROGRAM_DIRECTORIES = ['/usr', '/bin', '/sbin', '/lib', '/lib32', '/lib64', '/etc/alternatives'];
const HARMLESS_DEVICES = ['null', 'zero', 'full', 'random', 'urandom', 'tty'].map((name) => `/dev/${name}`);
const EMPTY_DIRECTORIES = [
  '/root',
  '/tmp',
  '/var/tmp',
  '/var/log',
  '/run',
  '/home',
  '/opt',
  '/srv',
  '/mnt',
  '/proc',
  '/dev/shm',
];

/**
 * A lab host's private root directory, entered through new user, mount, PID, IPC and UTS namespaces. When the lab
 * runs as root its user is the real root, so safety rests on what is mounted: /proc is read-only, there are no real
 * devices, and the capability to change mounts is gone before any command runs.
 */
export class Sandbox {
  /** Runs its arguments on the host. */
  readonly script: string;
  readonly #root: string;
  readonly #binds: Bind[];

  constructor(server: LabServer, binds: Bind[], environment: Record<string, string>) {
    this.#root = join(server.directory, 'root');
    this.script = join(server.directory, 'enter');
    const present = PROGRAM_DIRECTORIES.filter((path) => existsSync(path));
    const links = present.filter((path) => lstatSync(path).isSymbolicLink());
    const directories = present.filter((path) => !links.includes(path));
    this.#binds = [...directories.map((source) => ({ source })), ...binds];
    for (const path of EMPTY_DIRECTORIES) mkdirSync(this.#inside(path), { recursive: true });
    // The payload is bound into root's cache, which is trusted only with mode 0700.
    for (const { source, target } of this.#binds) {
      mkdirSync(this.#inside(target ?? source), { recursive: true, mode: target ? 0o700 : 0o777 });
    }
    for (const path of links) symlinkSync(readlinkSync(path), this.#inside(path));
    this.#furnish(server);
    const fstab = join(server.directory, 'fstab');
    writeFileSync(fstab, this.#mountTable());
    const variables = Object.entries(environment).map(([name, value]) => `export ${name}=${shellQuote(value)}`);
    const inner = [
      'set -e',
      `mount -n -a -T ${shellQuote(fstab)}`,
      `cd ${shellQuote(this.#root)}`,
      'pivot_root . .',
      'umount -n -c -l .',
      `hostname ${server.name} 2>/dev/null || true`,
      'cd /root',
      'PATH=$SSTK_PATH; unset SSTK_PATH OLDPWD',
      // This shell stays as process 1, which ignores signals, so that no other program has to be process 1.
      'setpriv --no-new-privs --bounding-set=-sys_admin "$@"; exit $?',
    ];
    const unshare = 'unshare --user --map-root-user --mount --pid --fork --kill-child --ipc --uts';
    const lines = [
      ...variables,
      `export SSTK_PATH="$PATH" PATH=${SYSTEM_PATH}`,
      `exec ${unshare} /bin/sh -c ${shellQuote(inner.join('\n'))} sh "$@"`,
    ];
    writeFileSync(this.script, `#!/bin/sh\n${lines.join('\n')}\n`, { mode: 0o700 });
  }

  /** Why this machine cannot confine a host, or undefined if it can. */
  probe(): string | undefined {
    const { status, stdout, stderr, error } = spawnSync(this.script, ['cat', '/proc/self/mountinfo'], {
      encoding: 'utf8',
      env: {},
    });
    if (status !== 0) return error?.message ?? stderr.trim().split('\n')[0];
    const allowed = [
      '/',
      ...this.#binds.flatMap(({ source, target, writable }) => (writable ? [target ?? source] : [])),
    ];
    const exposed = parseMounts(stdout).find(({ path, writable }) => writable && !allowed.includes(path));
    return exposed && `${exposed.path} could not be made read-only`;
  }

  #mountTable(): string {
    const line = (...fields: string[]): string =>
      `${fields.map((field) => field.replace(/[\s\\]/g, (character) => `\\${character.charCodeAt(0).toString(8).padStart(3, '0')}`)).join(' ')} 0 0\n`;
    const mounts = parseMounts(readFileSync('/proc/self/mountinfo', 'utf8'));
    // A remount in a user namespace must repeat the restrictions that the mount came with.
    const readOnly = (source: string): string => {
      const holder = mounts.findLast(({ path }) => `${source}/`.startsWith(path.replace(/\/?$/, '/')));
      return ['ro', ...(holder?.restrictions ?? [])].join(',');
    };
    const bindLines = ({ source, target = source, writable }: Bind): string[] => {
      if (writable) return [line(source, this.#inside(target), 'none', 'bind')];
      const below = mounts.filter(({ path }) => path.startsWith(`${source}/`));
      return [
        line(source, this.#inside(target), 'none', `rbind,${readOnly(source)}`),
        ...below.map(({ path }) =>
          line(path, this.#inside(target + path.slice(source.length)), 'none', `remount,bind,${readOnly(path)}`),
        ),
      ];
    };
    return [
      line(this.#root, this.#root, 'none', 'bind'),
      line('proc', this.#inside('/proc'), 'proc', 'ro,nosuid,nodev,noexec'),
      ...[...HARMLESS_DEVICES.filter((path) => existsSync(path)).map((source) => ({ source })), ...this.#binds].flatMap(
        bindLines,
      ),
    ].join('');
  }

  #furnish(server: LabServer): void {
    const files = {
      ...Object.fromEntries(HARMLESS_DEVICES.map((path) => [path, ''])),
      '/etc/passwd': 'root:x:0:0:root:/root:/bin/sh\n',
      '/etc/group': 'root:x:0:\n',
      '/etc/hostname': `${server.name}\n`,
      '/etc/hosts': `127.0.0.1 localhost\n127.0.1.1 ${server.name}\n`,
      '/etc/os-release': readFileSync(server.path('/etc/os-release')),
      '/etc/fstab': '',
      '/etc/motd': '',
    };
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(this.#inside(path)), { recursive: true });
      writeFileSync(this.#inside(path), content);
    }
    if (existsSync('/etc/ld.so.cache')) copyFileSync('/etc/ld.so.cache', this.#inside('/etc/ld.so.cache'));
    symlinkSync(server.path('/sys'), this.#inside('/sys'));
    const links = { fd: '', stdin: '/0', stdout: '/1', stderr: '/2' };
    for (const [name, entry] of Object.entries(links))
      symlinkSync(`/proc/self/fd${entry}`, this.#inside(`/dev/${name}`));
  }

  #inside(path: string): string {
    return join(this.#root, path);
  }
}

function parseMounts(mountinfo: string): { path: string; writable: boolean; restrictions: string[] }[] {
  return mountinfo
    .trim()
    .split('\n')
    .map((line) => {
      const [, , , , path = '', list = ''] = line.split(' ');
      const options = list.split(',');
      return {
        path: path.replace(/\\([0-7]{3})/g, (_, code) => String.fromCharCode(Number.parseInt(code, 8))),
        writable: options.includes('rw'),
        restrictions: options.filter((option) => ['nosuid', 'nodev', 'noexec'].includes(option)),
      };
    });
}

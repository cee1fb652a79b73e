import type { Programs } from '../debian/programs.ts';
import type { HostKey } from './keys.ts';
import { RootTree } from './root-tree.ts';

export const BASE_PACKAGES = ['busybox', 'dropbear-bin'];

export interface Login {
  authorizedKeys: readonly string[];
  /** Without a host key, each boot generates its own. */
  hostKey?: HostKey;
}

/** BusyBox in /bin, Dropbear, and a root account that has keys but no password. The caller adds /init. */
export async function baseSystem(programs: Programs, login: Login): Promise<RootTree> {
  const tree = new RootTree();
  for (const path of ['/proc', '/sys', '/run', '/mnt', '/var/log', '/etc/dropbear']) tree.directory(path);
  for (const path of ['/tmp', '/var/tmp']) tree.directory(path, 0o1777);
  for (const path of ['/root', '/root/.ssh']) tree.directory(path, 0o700);
  tree.link('/var/run', '/run');
  tree.link('/etc/mtab', '/proc/mounts');
  tree.add('/dev/console', { kind: 'device', mode: 0o600, major: 5, minor: 1 });

  for (const applet of (await programs.run(['busybox', '--list'])).trim().split('\n')) {
    tree.link(`/bin/${applet}`, 'busybox');
  }
  await programs.install(tree, '/bin', ['busybox']);
  await programs.install(tree, '/sbin', ['dropbear', 'dropbearkey']);
  tree.link('/usr/bin/env', '/bin/busybox');
  tree.link('/sbin/modprobe', '/bin/busybox');

  tree.file('/etc/passwd', 'root:*:0:0:root:/root:/bin/sh\n');
  tree.file('/etc/group', 'root:*:0:\n');
  tree.file('/etc/hosts', '127.0.0.1 localhost\n');
  tree.file('/root/.ssh/authorized_keys', `${login.authorizedKeys.join('\n')}\n`, 0o600);
  if (login.hostKey) tree.file('/etc/dropbear/dropbear_ed25519_host_key', login.hostKey.dropbear, 0o600);
  return tree;
}

import { lookup, lookupService } from 'node:dns/promises';
import { hostname, machine, release, type, version } from 'node:os';
import type { Sources } from '../../../../hardware/discovery/sources.ts';
import { findAccount } from '../../files/accounts.ts';
import { type Facts, withinSeconds } from './collector.ts';

const DNS_SECONDS = 2;

export async function platform(sources: Sources): Promise<Facts> {
  const nodename = sources.files.text('/proc/sys/kernel/hostname') ?? hostname();
  const fqdn = await qualify(nodename, sources);
  const architecture = machine().replace(/^i[3-6]86$/, 'i386');
  return {
    system: type(),
    kernel: sources.files.text('/proc/sys/kernel/osrelease') ?? release(),
    kernel_version: version(),
    machine: machine(),
    machine_id: sources.os.text('/var/lib/dbus/machine-id') ?? sources.os.text('/etc/machine-id'),
    architecture,
    userspace_architecture: architecture,
    userspace_bits: process.arch.includes('64') ? '64' : '32',
    nodename,
    hostname: nodename.split('.')[0],
    fqdn,
    domain: fqdn.split('.').slice(1).join('.'),
  };
}

export async function user(sources: Sources): Promise<Facts> {
  const [uid, gid] = [process.getuid?.(), process.getgid?.()];
  const account = await findAccount('passwd', uid ?? 0, sources.machine);
  const [name, , , group, gecos, home, shell] = account?.fields ?? [];
  return {
    user_id: name ?? process.env.USER ?? String(uid),
    user_uid: uid,
    user_gid: group === undefined ? gid : Number(group),
    user_gecos: gecos ?? '',
    user_dir: home ?? process.env.HOME,
    user_shell: shell ?? process.env.SHELL,
    real_user_id: uid,
    real_group_id: gid,
    effective_user_id: process.geteuid?.(),
    effective_group_id: process.getegid?.(),
  };
}

/** As Python's getfqdn: the first dotted name of the host's own address, else its first name. */
async function qualify(name: string, { os, machine }: Sources): Promise<string> {
  const hosts = os.lines('/etc/hosts').map((line) => line.replace(/#.*/, '').trim().split(/\s+/));
  const address = hosts.find((words) => words.indexOf(name) > 0)?.[0];
  const names = hosts.find(([first]) => first === address)?.slice(1);
  if (names) return names.find((each) => each.includes('.')) ?? names[0] ?? name;
  if (machine.sysroot || name.includes('.')) return name;
  const found = await withinSeconds(
    DNS_SECONDS,
    lookup(name).then(({ address }) => lookupService(address, 0)),
  );
  return found?.hostname.includes('.') ? found.hostname : name;
}

import { loadavg } from 'node:os';
import { fibreChannel, iscsi } from '../../../../hardware/discovery/sections/devices.ts';
import type { Sources } from '../../../../hardware/discovery/sources.ts';
import type { Collector, Facts } from './collector.ts';

const INIT_NAMES: Record<string, string> = { 'openrc-init': 'openrc', 'runit-init': 'runit' };

/** The subsets that are a file or two each. */
export const smallCollectors = {
  apparmor: ({ files }) => ({
    apparmor: { status: files.exists('/sys/kernel/security/apparmor') ? 'enabled' : 'disabled' },
  }),
  cmdline: kernelCommandLine,
  env: (_, { environment }) => ({ env: { ...process.env, ...environment } }),
  fibre_channel_wwn: (sources) => ({
    fibre_channel_wwn: fibreChannel(sources).FCPorts.flatMap(({ WWPN }) => WWPN ?? []),
  }),
  fips: ({ files }) => ({ fips: files.text('/proc/sys/crypto/fips_enabled') === '1' }),
  iscsi: (sources) => ({ iscsi_iqn: iscsi(sources).InitiatorName ?? '' }),
  loadavg: () => ({ loadavg: Object.fromEntries(['1m', '5m', '15m'].map((span, index) => [span, loadavg()[index]])) }),
  nvme: ({ os }) => ({ hostnqn: os.lines('/etc/nvme/hostnqn').find((line) => line.startsWith('nqn.')) ?? '' }),
  selinux,
  service_mgr: serviceManager,
  ssh_pub_keys: hostKeys,
} satisfies Record<string, Collector>;

function kernelCommandLine({ files }: Sources): Facts {
  const words = files.text('/proc/cmdline')?.match(/(?:"[^"]*"|[^\s"])+/g);
  if (!words) return {};
  const all = new Map<string, (string | true)[]>();
  for (const word of words) {
    const [, name = '', value] = /^([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    all.set(name, [...(all.get(name) ?? []), value ?? true]);
  }
  return {
    cmdline: Object.fromEntries(Array.from(all, ([name, values]) => [name, values.at(-1)])),
    proc_cmdline: Object.fromEntries(
      Array.from(all, ([name, values]) => [name, values.length > 1 ? values : values[0]]),
    ),
  };
}

function selinux({ files, os }: Sources): Facts {
  const enforce = files.text('/sys/fs/selinux/enforce');
  const configuration = os.text('/etc/selinux/config');
  if (enforce === undefined || configuration === undefined) return { selinux: { status: 'disabled' } };
  return {
    selinux: {
      status: 'enabled',
      mode: enforce === '1' ? 'enforcing' : 'permissive',
      config_mode: /^SELINUX=(\w+)/m.exec(configuration)?.[1] ?? 'unknown',
      type: /^SELINUXTYPE=(\w+)/m.exec(configuration)?.[1] ?? 'unknown',
      policyvers: files.number('/sys/fs/selinux/policyvers'),
    },
  };
}

function serviceManager({ os }: Sources): Facts {
  const first = os.text('/proc/1/comm');
  if (first && first !== 'init' && !first.endsWith('sh')) return { service_mgr: INIT_NAMES[first] ?? first };
  const signs = {
    systemd: '/run/systemd/system',
    upstart: '/sbin/initctl',
    openrc: '/sbin/openrc',
    sysvinit: '/etc/init.d',
  };
  return { service_mgr: Object.entries(signs).find(([, path]) => os.exists(path))?.[0] ?? 'service' };
}

function hostKeys({ os }: Sources): Facts {
  const entries = ['dsa', 'rsa', 'ecdsa', 'ed25519'].flatMap((kind) => {
    const [type, key] = os.text(`/etc/ssh/ssh_host_${kind}_key.pub`)?.split(/\s+/) ?? [];
    return [
      [`ssh_host_key_${kind}_public`, key],
      [`ssh_host_key_${kind}_public_keytype`, type],
    ];
  });
  return Object.fromEntries(entries);
}

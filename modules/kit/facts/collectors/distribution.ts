import type { Sources } from '../../../../hardware/discovery/sources.ts';
import type { SystemFiles } from '../../../../hardware/sysfs/system-files.ts';
import type { Facts } from './collector.ts';

/** Ansible's name and family for each `ID` of os-release. Any other is capitalised, and is a family of its own. */
const KNOWN: Record<string, [name: string, family: string]> = {
  almalinux: ['AlmaLinux', 'RedHat'],
  amzn: ['Amazon', 'RedHat'],
  arch: ['Archlinux', 'Archlinux'],
  centos: ['CentOS', 'RedHat'],
  cloudlinux: ['CloudLinux', 'RedHat'],
  devuan: ['Devuan', 'Debian'],
  fedora: ['Fedora', 'RedHat'],
  kali: ['Kali', 'Debian'],
  linuxmint: ['Linux Mint', 'Debian'],
  ol: ['OracleLinux', 'RedHat'],
  openeuler: ['openEuler', 'RedHat'],
  'opensuse-leap': ['openSUSE Leap', 'Suse'],
  'opensuse-tumbleweed': ['openSUSE Tumbleweed', 'Suse'],
  raspbian: ['Debian', 'Debian'],
  rhel: ['RedHat', 'RedHat'],
  rocky: ['Rocky', 'RedHat'],
  scientific: ['Scientific', 'RedHat'],
  sled: ['SLED', 'Suse'],
  sles: ['SLES', 'Suse'],
  sles_sap: ['SLES_SAP', 'Suse'],
  ubuntu: ['Ubuntu', 'Debian'],
};

const PACKAGE_MANAGERS = {
  apt: '/usr/bin/apt-get',
  dnf: '/usr/bin/dnf',
  yum: '/usr/bin/yum',
  zypper: '/usr/bin/zypper',
  apk: '/sbin/apk',
  pacman: '/usr/bin/pacman',
  portage: '/usr/bin/emerge',
};
const NATIVE_MANAGERS: Record<string, string[]> = { RedHat: ['dnf', 'yum'], Suse: ['zypper'] };

export function distribution({ os }: Sources): Facts {
  const { release, name, family, version, codename } = identify(os);
  const [major, minor] = version.split('.');
  return {
    distribution: name,
    distribution_version: version,
    distribution_major_version: major,
    distribution_minor_version: release.ID === 'debian' || release.ID === 'amzn' ? minor : undefined,
    distribution_release: family === 'Suse' ? (minor ?? '0') : codename,
    os_family: family,
  };
}

export function lsb({ os }: Sources): Facts {
  const stated = readAssignments(os.text('/etc/lsb-release'));
  if (!stated.DISTRIB_ID && !os.exists('/usr/bin/lsb_release')) return { lsb: {} };
  const { release, name, codename } = identify(os);
  const version = stated.DISTRIB_RELEASE ?? release.VERSION_ID ?? 'n/a';
  return {
    lsb: {
      id: stated.DISTRIB_ID ?? name,
      description: stated.DISTRIB_DESCRIPTION ?? release.PRETTY_NAME,
      release: version,
      major_release: version.split('.')[0],
      codename: stated.DISTRIB_CODENAME ?? codename,
    },
  };
}

export function packageManager({ os }: Sources): Facts {
  const installed = Object.entries(PACKAGE_MANAGERS).flatMap(([name, path]) => (os.exists(path) ? [name] : []));
  const native = NATIVE_MANAGERS[identify(os).family]?.find((name) => installed.includes(name));
  return { pkg_mgr: native ?? installed[0] ?? 'unknown' };
}

interface Distribution {
  release: Record<string, string | undefined>;
  name: string;
  family: string;
  version: string;
  codename: string;
}

function identify(os: SystemFiles): Distribution {
  const release = readAssignments(os.text('/etc/os-release') ?? os.text('/usr/lib/os-release'));
  // Before os-release, and for CentOS's minor version: "CentOS Linux release 7.9.2009 (Core)".
  const [, maker = '', numbered, nickname] =
    /^(.*?) release (\d+(?:\.\d+)?)\S*(?: \((.*)\))?/.exec(os.text('/etc/redhat-release') ?? '') ?? [];
  const id = release.ID?.toLowerCase() ?? idOfMaker(maker);
  const capitalised = id === 'otherlinux' ? 'OtherLinux' : id.charAt(0).toUpperCase() + id.slice(1);
  const [name, family] = (Object.hasOwn(KNOWN, id) && KNOWN[id]) || [capitalised, capitalised];
  let precise: string | undefined;
  if (id === 'debian') precise = /^\d[\d.]*$/.exec(os.text('/etc/debian_version') ?? '')?.[0];
  if (id === 'centos') precise = numbered;
  return {
    release,
    name,
    family,
    version: precise ?? release.VERSION_ID ?? numbered ?? 'NA',
    codename: codenameIn(release) ?? nickname ?? 'NA',
  };
}

function codenameIn(release: Distribution['release']): string | undefined {
  if (release.NAME?.includes('Stream')) return 'Stream';
  return release.VERSION_CODENAME || /\((.*)\)/.exec(release.VERSION ?? '')?.[1];
}

function idOfMaker(maker: string): string {
  if (maker.startsWith('Red Hat')) return 'rhel';
  return maker.split(' ')[0]?.toLowerCase() || 'otherlinux';
}

function readAssignments(text = ''): Record<string, string | undefined> {
  return Object.fromEntries(
    Array.from(text.matchAll(/^(\w+)=(["']?)(.*?)\2\s*$/gm), ([, name, , value]) => [name, value]),
  );
}

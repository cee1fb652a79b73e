import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os';
import type { Sources } from '../../../../hardware/discovery/sources.ts';
import { formatIpv6 } from '../../../../hardware/smbios/host-interface.ts';
import type { SystemFiles } from '../../../../hardware/sysfs/system-files.ts';
import type { Facts } from './collector.ts';

const TYPES: Record<string, string> = { 1: 'ether', 32: 'infiniband', 512: 'ppp', 772: 'loopback', 65534: 'tunnel' };
const PROMISCUOUS = 0x100;

export function network({ files, machine }: Sources): Facts {
  // Addresses come from the running kernel, which a sysroot cannot simulate.
  const assigned = machine.sysroot ? {} : networkInterfaces();
  const devices = files.list('/sys/class/net').filter((name) => files.exists(`/sys/class/net/${name}/address`));
  const aliases = Object.keys(assigned).filter((name) => name.includes(':'));
  const described = new Map<string, Facts>([
    ...devices.map((name): [string, Facts] => [name, { ...link(files, name), ...addresses(assigned[name]) }]),
    ...aliases.map((name): [string, Facts] => [name.replace(':', '_'), addresses(assigned[name])]),
  ]);
  const all = Object.values(assigned).flatMap((list) => list ?? []);

  const defaultFor = (family: 'IPv4' | 'IPv6', route: Route | undefined): Facts => {
    if (!route) return {};
    const { macaddress, mtu, type } = described.get(route.interface) ?? {};
    const candidates = assigned[route.interface]?.filter((each) => each.family === family) ?? [];
    const source =
      candidates.find((each) =>
        family === 'IPv4' ? subnet(each.address, each) === subnet(route.gateway, each) : !each.scopeid,
      ) ?? candidates[0];
    const address = source && (family === 'IPv4' ? { ...ipv4(source), alias: route.interface } : ipv6(source));
    return { ...route, macaddress, mtu, type, ...address };
  };
  return {
    ...Object.fromEntries(described),
    interfaces: [...described.keys()],
    all_ipv4_addresses: all.flatMap(({ family, address }) =>
      family === 'IPv4' && !address.startsWith('127.') ? [address] : [],
    ),
    all_ipv6_addresses: all.flatMap(({ family, address }) => (family === 'IPv6' && address !== '::1' ? [address] : [])),
    default_ipv4: defaultFor('IPv4', defaultRoute4(files)),
    default_ipv6: defaultFor('IPv6', defaultRoute6(files)),
  };
}

export function resolver({ os }: Sources): Facts {
  const lines = os.lines('/etc/resolv.conf').map((line) => line.trim().split(/\s+/));
  const values = (keyword: string): string[] | undefined => {
    const found = lines.filter(([first]) => first === keyword).flatMap((words) => words.slice(1));
    return found.length > 0 ? found : undefined;
  };
  const options = values('options')?.map((option) => [option.split(':')[0], option.split(':')[1] ?? true]);
  return {
    dns: {
      nameservers: values('nameserver'),
      domain: values('domain')?.at(-1),
      search: values('search'),
      sortlist: values('sortlist'),
      options: options && Object.fromEntries(options),
    },
  };
}

function link(files: SystemFiles, device: string): Facts {
  const path = `/sys/class/net/${device}`;
  const text = (name: string): string | undefined => files.text(`${path}/${name}`);
  const firstWord = (name: string): string | undefined => text(name)?.split(' ')[0];
  return {
    device,
    active: text('operstate') !== 'down',
    macaddress: text('address')?.replace(/^(?:00:){5}00$/, '') || undefined,
    perm_macaddress: text('bonding_slave/perm_hwaddr'),
    module: files.linkName(`${path}/device/driver/module`),
    mtu: files.number(`${path}/mtu`),
    pciid: files.linkName(`${path}/device`),
    promisc: ((files.number(`${path}/flags`) ?? 0) & PROMISCUOUS) !== 0,
    speed: files.number(`${path}/speed`),
    type: TYPES[text('type') ?? ''] ?? 'unknown',
    ...(files.exists(`${path}/bridge`) && {
      type: 'bridge',
      interfaces: files.list(`${path}/brif`),
      id: text('bridge/bridge_id'),
      stp: text('bridge/stp_state') === '1',
    }),
    ...(files.exists(`${path}/bonding`) && {
      type: 'bonding',
      slaves: text('bonding/slaves')?.split(' ') ?? [],
      ...Object.fromEntries(
        ['mode', 'miimon', 'lacp_rate', 'primary'].map((name) => [name, firstWord(`bonding/${name}`)]),
      ),
    }),
  };
}

function addresses(list: NetworkInterfaceInfo[] = []): Facts {
  const [primary, ...secondaries] = list.filter(({ family }) => family === 'IPv4').map(ipv4);
  const sixes = list.filter(({ family }) => family === 'IPv6').map(ipv6);
  return {
    ipv4: primary,
    ...(secondaries.length > 0 && { ipv4_secondaries: secondaries }),
    ...(sixes.length > 0 && { ipv6: sixes }),
  };
}

function ipv4(info: NetworkInterfaceInfo): Facts {
  const { address, netmask, cidr, internal } = info;
  const prefix = cidr?.split('/')[1];
  const broadcast =
    internal || Number(prefix) > 30 ? '' : combine(address, netmask, (byte, mask) => byte | (255 - mask));
  return { address, broadcast, netmask, network: subnet(address, info), prefix };
}

function ipv6({ address, cidr, scopeid }: NetworkInterfaceInfo): Facts {
  const scope = scopeid ? 'link' : 'global';
  return { address, prefix: cidr?.split('/')[1], scope: address === '::1' ? 'host' : scope };
}

function subnet(address: string | undefined, { netmask }: NetworkInterfaceInfo): string {
  return combine(address ?? '', netmask, (byte, mask) => byte & mask);
}

function combine(address: string, netmask: string, operation: (byte: number, mask: number) => number): string {
  const masks = netmask.split('.').map(Number);
  return address
    .split('.')
    .map((byte, index) => operation(Number(byte), masks[index] ?? 0))
    .join('.');
}

interface Route {
  interface: string;
  gateway?: string;
}

function defaultRoute4(files: SystemFiles): Route | undefined {
  const routes = files.lines('/proc/net/route').map((line) => line.split(/\s+/));
  const defaults = routes.filter((fields) => fields[7] === '00000000').sort((a, b) => Number(a[6]) - Number(b[6]));
  const [name, , gateway = ''] = defaults[0] ?? [];
  if (!name) return undefined;
  return {
    interface: name,
    gateway: /[^0]/.test(gateway) ? Buffer.from(gateway, 'hex').reverse().join('.') : undefined,
  };
}

function defaultRoute6(files: SystemFiles): Route | undefined {
  const routes = files.lines('/proc/net/ipv6_route').map((line) => line.split(/\s+/));
  const [, , , , gateway = '', , , , , name] = routes.find((fields) => fields[1] === '00' && fields[9] !== 'lo') ?? [];
  return name
    ? { interface: name, gateway: /[^0]/.test(gateway) ? formatIpv6(Buffer.from(gateway, 'hex')) : undefined }
    : undefined;
}

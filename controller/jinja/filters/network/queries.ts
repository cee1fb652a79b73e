import { didYouMean } from '../../../../common/nearest.ts';
import { fail } from '../../errors.ts';
import { plain, truthy } from '../../python/convert.ts';
import type { Item } from '../../python/objects.ts';
import { str } from '../../python/print.ts';
import { table } from '../../python/signature.ts';
import { integer, isWithin, Network, parseNetwork, type Version } from './network.ts';

/** `given` is what a query that only tests hands back. `bare` says that no prefix was written. */
type Query = (net: Network, written: { given: Item; bare: boolean }) => Item;

// The ranges that Python's netaddr 0.8 calls private, since playbooks were written against its answers.
const LINK_LOCAL = ['169.254.0.0/16', 'fe80::/10'];
const PRIVATE = [
  ...['10.0.0.0/8', '100.64.0.0/10', '172.16.0.0/12', '192.0.0.0/24', '192.168.0.0/16', '198.18.0.0/15'],
  ...['239.0.0.0/8', 'fc00::/7', 'fec0::/10', ...LINK_LOCAL],
];
const LOOPBACK = ['127.0.0.0/8', '::1'];
const MULTICAST = ['224.0.0.0/4', 'ff00::/8'];

const hostOf = (net: Network): Network => new Network(net.version, net.ip);
const hasBroadcast = (net: Network): boolean => net.version === 6 || net.size > 2n;
const isHost = (net: Network): boolean => net.size === 1n || net.ip !== net.first || !hasBroadcast(net);

const keeps =
  (test: (net: Network) => boolean): Query =>
  (net, { given }) =>
    test(net) ? given : null;

/** For the queries that make no sense of a single address. */
const ofNetwork =
  (query: (net: Network) => Item): Query =>
  (net, { bare }) => {
    if (bare) fail(`'${net.text()}' is not a network`, 'Give it a prefix, as in 192.0.2.1/24.');
    return net.size > 1n ? query(net) : null;
  };

const withMask =
  (mask: (net: Network) => string): Query =>
  (net) =>
    net.size === 2n || net.ip !== net.first ? net.text() + mask(net) : null;

const netmask = (net: Network): string => net.text(net.netmask);
const hostmask = (net: Network): string => net.text(net.size - 1n);

const QUERIES = table<Query>(
  aliased({
    '': (net, { bare }) => (bare ? net.text() : net.cidr()),
    '6to4': sixToFour,
    'address ip': (net) => (isHost(net) || net.version === 6 ? net.text() : null),
    'address/prefix gateway gw host/prefix hostnet router': (net) =>
      net.size > 2n && (net.ip === net.first || net.ip === net.last) ? false : net.cidr(),
    bool: () => true,
    broadcast: (net) => (net.size > 2n ? net.text(net.last) : null),
    cidr: (net) => net.cidr(),
    first_usable: ofNetwork((net) => net.text(net.firstUsable)),
    host: (net) => (isHost(net) ? net.cidr() : null),
    'hostmask wildcard': hostmask,
    int: (net, { bare }) => (bare ? integer(net.ip) : `${net.ip}/${net.prefix}`),
    'ip/prefix': withMask((net) => `/${net.prefix}`),
    ip_netmask: withMask((net) => ` ${netmask(net)}`),
    ip_wildcard: withMask((net) => ` ${hostmask(net)}`),
    'ipv4 v4': (net, { given }) => (net.version === 4 ? given : asIpv4(net)),
    'ipv6 v6': (net, { given }) =>
      net.version === 6 ? given : new Network(6, (0xffffn << 32n) + net.ip, net.prefix + 96).cidr(),
    last_usable: ofNetwork((net) => net.text(net.lastUsable)),
    'link-local': keeps((net) => isWithin(hostOf(net), ...LINK_LOCAL)),
    'lo loopback': keeps((net) => isWithin(hostOf(net), ...LOOPBACK)),
    multicast: keeps((net) => isWithin(net, ...MULTICAST)),
    net: (net) => (net.size > 1n && net.ip === net.first ? net.cidr() : null),
    netmask,
    'network network_id': (net) => net.text(net.first),
    'network/prefix subnet': (net) => net.cidr(net.first),
    network_netmask: (net) => `${net.text(net.first)} ${netmask(net)}`,
    network_wildcard: (net) => `${net.text(net.first)} ${hostmask(net)}`,
    next_usable: ofNetwork((net) => usable(net, net.ip + 1n)),
    peer,
    prefix: (net) => net.prefix,
    previous_usable: ofNetwork((net) => usable(net, net.ip - 1n)),
    private: keeps((net) => isWithin(net, ...PRIVATE)),
    public: keeps(isPublic),
    range_usable: ofNetwork((net) => `${net.text(net.firstUsable)}-${net.text(net.lastUsable)}`),
    revdns: reverseName,
    size: (net) => integer(net.size),
    size_usable: (net) => (net.size === 1n ? 0 : integer(net.lastUsable - net.firstUsable + 1n)),
    type: (net) => (net.size === 1n || net.ip !== net.first ? 'address' : 'network'),
    unicast: keeps((net) => !isWithin(net, ...MULTICAST)),
    version: (net) => net.version,
    wrap: (net, { given, bare }) => (net.version === 4 ? given : `[${net.text()}]${bare ? '' : `/${net.prefix}`}`),
  }),
);

function aliased(queries: Record<string, Query>): Record<string, Query> {
  return Object.fromEntries(
    Object.entries(queries).flatMap(([names, query]) => names.split(' ').map((name) => [name, query])),
  );
}

/** False for what is no address. Of a list, the answers that are neither false nor empty. */
export function ipaddr(item: Item, query: string, version?: Version): Item {
  const value = plain(item);
  if (!truthy(value) || value === true) return false;
  if (Array.isArray(value)) return value.map((each) => ipaddr(each, query, version)).filter(truthy);
  const text = str(value);
  const net = parseNetwork(text, version);
  if (!net || (version && net.version !== version)) return false;
  const written = { given: /^\d+(?:\/|$)/.test(text) ? net.cidr() : text, bare: !text.includes('/') };
  return (QUERIES.get(query) ?? indexOrRange(query))(net, written);
}

function indexOrRange(query: string): Query {
  if (/^-?\d+$/.test(query)) {
    return (net, { bare }) => {
      if (net.size === 1n) return bare ? net.text() : net.cidr();
      const address = net.at(BigInt(query));
      return address !== undefined && net.cidr(address);
    };
  }
  const range = parseNetwork(query) ?? fail(`unknown address query '${query}'`, didYouMean(query, [...QUERIES.keys()]));
  return keeps((net) => range.holds(net));
}

export function usable(net: Network, address: bigint): string | null {
  return address >= net.firstUsable && address <= net.lastUsable ? net.text(address) : null;
}

function isPublic(net: Network): boolean {
  const digits = net.ip.toString(2).padStart(net.bytes().length * 8, '0');
  return !/^(?:1*0*|0*1*)$/.test(digits) && !isWithin(hostOf(net), ...PRIVATE, ...LOOPBACK, ...MULTICAST);
}

function asIpv4(net: Network): Item {
  const high = net.ip >> 32n;
  if (high !== 0n && high !== 0xffffn) return false;
  return net.prefix >= 96 && new Network(4, net.ip & 0xffffffffn, net.prefix - 96).cidr();
}

function peer(net: Network): string {
  if (net.size === 2n) return net.text(net.ip ^ 1n);
  if (net.size === 4n && usable(net, net.ip)) return net.text(net.ip ^ 3n);
  return fail(`'${net.cidr()}' is not one end of a point-to-point network`);
}

function reverseName(net: Network): string {
  if (net.version === 4) return `${net.bytes().reverse().join('.')}.in-addr.arpa.`;
  return `${[...net.ip.toString(16).padStart(32, '0')].reverse().join('.')}.ip6.arpa.`;
}

function sixToFour(net: Network, { given }: { given: Item }): Item {
  const isAddress = net.size === 1n || net.ip !== net.first;
  if (net.version === 6) return isAddress && isWithin(hostOf(net), '2002::/16') ? given : null;
  if (!isAddress || !(isPublic(net) || isWithin(hostOf(net), ...PRIVATE))) return false;
  const hex = net.ip.toString(16).padStart(8, '0');
  return `2002:${hex.slice(0, 4)}:${hex.slice(4)}::1/48`;
}

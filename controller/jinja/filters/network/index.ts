import { fail } from '../../errors.ts';
import { asList, plain, truthy } from '../../python/convert.ts';
import type { Item } from '../../python/objects.ts';
import { str } from '../../python/print.ts';
import { type Native, takes } from '../../python/signature.ts';
import { hwaddr, parseMac } from './mac.ts';
import { bitsOf, integer, Network, parseNetwork, type Version } from './network.ts';
import { ipaddr, usable } from './queries.ts';

const MOST_LISTED = 1n << 20n;

const queried = (version?: Version): Native =>
  takes('value query?', (value, query = '') => ipaddr(value, str(query), version));

const filters: Record<string, Native> = {
  ipaddr: queried(),
  ipv4: queried(4),
  ipv6: queried(6),
  hwaddr: takes('value query?', hwaddr),
  macaddr: takes('value query?', hwaddr),
  ipwrap: takes('value query?', (value, query = '') => {
    // As in Ansible, a single value is wrapped in its normal form, and a list's items as they were written.
    if (Array.isArray(plain(value))) {
      return asList(value).map((each) => (truthy(ipaddr(each, str(query))) ? ipaddr(each, 'wrap') : each));
    }
    const address = ipaddr(value, str(query));
    return truthy(address) ? ipaddr(address, 'wrap') : value;
  }),
  ipmath: takes('value amount', (value, amount) => {
    const net = required(value);
    const address = net.ip + wholeNumber(amount);
    if (address < 0n || address >> BigInt(bitsOf(net.version)) > 0n) fail('ipmath went past the end of the addresses');
    return net.text(address);
  }),
  ipsubnet: takes('value query? index?', ipsubnet),
  nthhost: takes('value query?', (value, query = '') => {
    const net = parseNetwork(str(value));
    if (!net || !/^-?\d+$/.test(str(query))) return false;
    if (wholeNumber(query) >= net.size) return false;
    return net.text(net.at(wholeNumber(query)) ?? fail(`${net.cidr()} has no host ${str(query)}`));
  }),
  next_nth_usable: nthUsable(1n),
  previous_nth_usable: nthUsable(-1n),
  network_in_network: takes('value test', (value, test) => required(value).holds(required(test))),
  network_in_usable: takes('value test', (value, test) => {
    const [outer, inner] = [required(value), required(test)];
    return outer.holds(inner) && inner.first >= outer.firstUsable && inner.last <= outer.lastUsable;
  }),
  reduce_on_network: takes('value network', (values, network) =>
    asList(values).filter((each) => required(network).holds(required(each))),
  ),
  cidr_merge: takes('value action?', (values, action = 'merge') => {
    const networks = asList(values).map(required);
    if (str(action) === 'merge') return merge(networks).map((net) => net.cidr(net.first));
    return str(action) === 'span' ? span(networks) : fail(`cidr_merge can merge or span, not '${str(action)}'`);
  }),
  ip4_hex: takes('arg delimiter?', (value, delimiter = '') =>
    required(value)
      .bytes()
      .map((byte) => byte.toString(16).padStart(2, '0'))
      .join(str(delimiter)),
  ),
  slaac: takes('value query?', (value, query = '') => {
    const net = parseNetwork(str(value));
    const mac = parseMac(str(query));
    if (net?.version !== 6 || mac?.length !== 12) return false;
    // The modified EUI-64 of RFC 4291, appendix A.
    return net.text(net.first + (BigInt(`0x${mac.slice(0, 6)}fffe${mac.slice(6)}`) ^ (1n << 57n)));
  }),
  usable_range: takes('ip', (value) => {
    const net = required(value);
    if (net.size > MOST_LISTED) fail(`usable_range lists at most ${MOST_LISTED} addresses`);
    const addresses = Array.from({ length: Number(net.size) }, (_, index) => net.text(net.first + BigInt(index)));
    return new Map<string, Item>([
      ['usable_ips', addresses],
      ['number_of_ips', integer(net.size)],
    ]);
  }),
};

/** Each filter under its short name, and under the collections that have held it. */
export const networkFilters: Record<string, Native> = Object.fromEntries(
  ['', 'ansible.utils.', 'ansible.netcommon.'].flatMap((collection) =>
    Object.entries(filters).map(([name, filter]) => [collection + name, filter]),
  ),
);

function required(value: Item): Network {
  return parseNetwork(str(value)) ?? fail(`'${str(value)}' is not an address or a network`);
}

function wholeNumber(value: Item): bigint {
  return /^-?\d+$/.test(str(value)) ? BigInt(str(value)) : fail(`'${str(value)}' is not a whole number`);
}

function nthUsable(direction: bigint): Native {
  return takes('value offset', (value, offset) => {
    const net = parseNetwork(str(value));
    if (!net) return false;
    return net.size > 1n ? usable(net, net.ip + direction * wholeNumber(offset)) : null;
  });
}

function ipsubnet(value: Item, query: Item = '', index?: Item): Item {
  const net = parseNetwork(str(value));
  if (!net) return false;
  if (str(query) === '') return net.cidr(net.first);
  if (!/^\d+$/.test(str(query))) return positionIn(required(query), net);
  const prefix = Number(str(query));
  if (prefix > bitsOf(net.version)) fail(`${prefix} is not a prefix length`);
  const position = index === undefined ? undefined : wholeNumber(index);
  return net.size > 1n ? subnet(net, prefix, position) : supernet(net, prefix, position ?? 0n);
}

/** Without an index, how many subnets there are. */
function subnet(net: Network, prefix: number, index: bigint | undefined): Item {
  if (prefix < net.prefix) return index === undefined ? fail(`a /${prefix} is larger than ${net.cidr()}`) : false;
  const count = 1n << BigInt(prefix - net.prefix);
  if (index === undefined) return String(count);
  if (index >= count || index < -count) return false;
  return new Network(net.version, net.first + ((index + count) % count) * (net.size / count), prefix).cidr();
}

/** The networks around an address run from the largest, of length `prefix`, to the smallest. */
function supernet(net: Network, prefix: number, index: bigint): Item {
  const length = Number(index) + (index < 0n ? net.prefix : prefix);
  if (length < prefix || length >= net.prefix) return false;
  const around = new Network(net.version, net.ip, length);
  return around.cidr(around.first);
}

function positionIn(outer: Network, net: Network): string {
  if (!outer.holds(net)) fail(`${net.cidr()} is not in ${outer.cidr()}`);
  return String((net.first - outer.first) / net.size + 1n);
}

function merge(networks: Network[]): Network[] {
  const sorted = networks.toSorted((a, b) => a.version - b.version || Number(a.first - b.first) || a.prefix - b.prefix);
  const merged: Network[] = [];
  for (let net of sorted) {
    if (merged.at(-1)?.holds(net)) continue;
    while (areHalves(merged.at(-1), net)) {
      merged.pop();
      net = new Network(net.version, net.ip, net.prefix - 1);
    }
    merged.push(net);
  }
  return merged;
}

function areHalves(low: Network | undefined, high: Network): boolean {
  return low?.version === high.version && low.prefix === high.prefix && (low.first ^ high.first) === high.size;
}

function span(networks: Network[]): Item {
  const [first] = networks;
  if (!first) return null;
  if (networks.length === 1) return first.cidr();
  for (let prefix = first.prefix; prefix >= 0; prefix--) {
    const around = new Network(first.version, first.ip, prefix);
    if (networks.every((net) => around.holds(net))) return around.cidr(around.first);
  }
  return fail('cidr_merge cannot span IPv4 and IPv6 together');
}

import { byHostName } from '../report/findings.ts';

/** Hosts that stand out, from the others of their model or because they are not healthy. */
export interface Outlier {
  aspect: string;
  /** The hardware is degraded or failed, and not just different. */
  unhealthy: boolean;
  text: string;
  hosts: string[];
}

/** A host may have sent anything as its `hpdiscovery` fact, so nothing about its shape is assumed. */
function field(value: unknown, ...path: string[]): unknown {
  return path.reduce((inner, key) => (inner as Record<string, unknown> | null | undefined)?.[key], value);
}

function items(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function joined(parts: unknown[]): string {
  return parts.filter((part) => typeof part === 'string' || typeof part === 'number').join(' ');
}

const COMPARED: Record<string, (found: unknown) => string> = {
  ROM: (found) => joined([field(found, 'ROMVersion'), field(found, 'ROMDate')]),
  'BMC firmware': (found) => joined([field(found, 'BMC', 'FirmwareVersion')]),
  'RAID firmware': (found) =>
    joined(items(field(found, 'SmartArray', 'controllers')).map((each) => field(each, 'firmware'))),
  Memory: (found) => (field(found, 'TotalRAM') ? joined([field(found, 'TotalRAM'), 'MB']) : ''),
};

/** From each host's `hpdiscovery` fact: faults first, then the rarest differences. */
export function outliersOf(discoveries: ReadonlyMap<string, unknown>): Outlier[] {
  const hosts = [...discoveries.keys()].sort(byHostName);
  const faults = groupHosts(hosts, (host) =>
    items(field(discoveries.get(host), 'SmartArray', 'problems')).map((each) => joined([each])),
  );
  const unhealthy = Array.from(faults, ([text, group]) => ({
    aspect: 'Drive health',
    unhealthy: true,
    text,
    hosts: group,
  }));
  const unusual: Outlier[] = [];
  for (const [model, alike] of groupHosts(hosts, (host) => [joined([field(discoveries.get(host), 'SystemName')])])) {
    for (const [aspect, read] of Object.entries(COMPARED)) {
      const values = [...groupHosts(alike, (host) => [read(discoveries.get(host))])];
      const [usual, ...others] = values.sort((a, b) => b[1].length - a[1].length);
      for (const [value, group] of others) {
        const text = `${value}, against ${usual?.[0]} on ${usual?.[1].length} of ${alike.length} ${model}`;
        unusual.push({ aspect, unhealthy: false, text, hosts: group });
      }
    }
  }
  return [...unhealthy, ...unusual.sort((a, b) => a.hosts.length - b.hosts.length)];
}

/** Hosts by each of their keys. An empty key is an unknown value, which is left out. */
function groupHosts(hosts: string[], keysOf: (host: string) => string[]): Map<string, string[]> {
  const groups = new Map<string, string[]>();
  for (const host of hosts) {
    for (const key of keysOf(host).filter(Boolean)) {
      if (groups.has(key)) groups.get(key)?.push(host);
      else groups.set(key, [host]);
    }
  }
  return groups;
}

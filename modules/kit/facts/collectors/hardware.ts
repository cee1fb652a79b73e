import { availableParallelism } from 'node:os';
import type { Sources } from '../../../../hardware/discovery/sources.ts';
import type { Identity } from '../../../../hardware/smbios/smbios.ts';
import { blockDevices, mounts } from './block.ts';
import type { Facts, GatherOptions } from './collector.ts';

/** SMBIOS chassis types from 1, as Ansible words them. */
const FORM_FACTORS = (
  'Other,Unknown,Desktop,Low Profile Desktop,Pizza Box,Mini Tower,Tower,Portable,Laptop,Notebook,Hand Held,' +
  'Docking Station,All In One,Sub Notebook,Space-saving,Lunch Box,Main Server Chassis,Expansion Chassis,Sub Chassis,' +
  'Bus Expansion Chassis,Peripheral Chassis,RAID Chassis,Rack Mount Chassis,Sealed-case PC,Multi-system,CompactPCI,' +
  'AdvancedTCA,Blade,Blade Enclosure,Tablet,Convertible,Detachable,IoT Gateway,Embedded PC,Mini PC,Stick PC'
).split(',');

const HYPERVISORS: [type: string, maker: RegExp][] = [
  ['openstack', /OpenStack/],
  ['kvm', /\b(?:KVM|QEMU|Bochs|Amazon EC2|DigitalOcean|Google|Nutanix|Scaleway)\b/],
  ['VMware', /VMware/],
  ['xen', /\bXen\b|HVM domU/],
  ['virtualbox', /innotek/],
  ['VirtualPC', /Microsoft Corporation Virtual Machine/],
];

export async function hardware(sources: Sources, options: GatherOptions): Promise<Facts> {
  const uptime = sources.files.text('/proc/uptime');
  return {
    ...firmwareFacts(sources.identity()),
    ...processors(sources),
    ...memory(sources),
    ...blockDevices(sources),
    mounts: await mounts(sources, options),
    uptime_seconds: uptime && Number.parseInt(uptime, 10),
  };
}

export function virtualization(sources: Sources): Facts {
  const { files } = sources;
  const { vendor, product } = sources.identity().system;
  const cgroups = files.text('/proc/1/cgroup') ?? '';
  const guest = [
    (files.exists('/.dockerenv') || /\/docker[/-]/.test(cgroups)) && 'docker',
    files.exists('/run/.containerenv') && 'podman',
    /\/lxc[/.]/.test(cgroups) && 'lxc',
    HYPERVISORS.find(([, maker]) => maker.test(`${vendor} ${product}`))?.[0],
  ].filter(Boolean);
  const isContainer = ['docker', 'podman', 'lxc'].includes(String(guest[0]));
  const host = files.lines('/proc/modules').some((line) => line.startsWith('kvm ')) ? ['kvm'] : [];
  return {
    virtualization_type: guest[0] ?? host[0] ?? 'NA',
    virtualization_role: virtualizationRole(guest, host),
    virtualization_tech_guest: isContainer ? ['container', ...guest] : guest,
    virtualization_tech_host: host,
  };
}

export function firmwareFacts({ bios, system, board, chassis }: Identity): Facts {
  const facts = {
    bios_date: bios.date,
    bios_vendor: bios.vendor,
    bios_version: bios.version,
    board_asset_tag: board.assetTag,
    board_name: board.product,
    board_serial: board.serial,
    board_vendor: board.vendor,
    board_version: board.version,
    chassis_asset_tag: chassis.assetTag,
    chassis_serial: chassis.serial,
    chassis_vendor: chassis.vendor,
    chassis_version: chassis.version,
    form_factor: chassis.type ? (FORM_FACTORS[chassis.type - 1] ?? `unknown (${chassis.type})`) : undefined,
    product_name: system.product,
    product_serial: system.serial,
    product_uuid: system.uuid,
    product_version: system.version,
    system_vendor: system.vendor,
  };
  return Object.fromEntries(Object.entries(facts).map(([name, value]) => [name, value ?? 'NA']));
}

function processors({ files, machine }: Sources): Facts {
  const text = files.text('/proc/cpuinfo');
  if (!text) return {};
  const values = (names: string): string[] =>
    Array.from(text.matchAll(new RegExp(`^(?:${names})[\\t ]*:(.*)`, 'gm')), ([, value = '']) => value.trim());
  const logical = values('processor').length;
  const count = new Set(values('physical id')).size || logical;
  const cores = Number(values('cpu cores')[0]) || 1;
  const threads = Math.floor((Number(values('siblings')[0]) || cores) / cores);
  return {
    processor: values('processor|vendor_id|model name'),
    processor_count: count,
    processor_cores: cores,
    processor_threads_per_core: threads,
    processor_vcpus: count * cores * threads,
    processor_nproc: machine.sysroot ? logical : availableParallelism(),
  };
}

function memory({ files }: Sources): Facts {
  const text = files.text('/proc/meminfo');
  if (!text) return {};
  const megabytes = (name: string): number =>
    Math.floor(Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(text)?.[1] ?? 0) / 1024);
  const usage = (total: number, free: number): { total: number; free: number; used: number } => ({
    total,
    free,
    used: total - free,
  });
  const real = usage(megabytes('MemTotal'), megabytes('MemFree'));
  const swap = usage(megabytes('SwapTotal'), megabytes('SwapFree'));
  const { free, used } = usage(real.total, real.free + megabytes('Cached') + megabytes('Buffers'));
  return {
    memtotal_mb: real.total,
    memfree_mb: real.free,
    swaptotal_mb: swap.total,
    swapfree_mb: swap.free,
    memory_mb: { real, nocache: { free, used }, swap: { ...swap, cached: megabytes('SwapCached') } },
  };
}

function virtualizationRole(guest: unknown[], host: unknown[]): string {
  if (guest.length > 0) return 'guest';
  return host.length > 0 ? 'host' : 'NA';
}

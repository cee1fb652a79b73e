import { at, isResource, linkOf, listAt, oemOf, type Resource, textAt } from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';
import {
  type Area,
  type Condition,
  isFault,
  named,
  type Part,
  type PowerState,
  type Summary,
  type Survey,
  worstOf,
} from './model.ts';
import { batteryOf, chassisParts, FLAGGED_BAY } from './redfish-chassis.ts';
import { conditionOf, firstText, partOf, Reader } from './redfish-reader.ts';
import { storageParts } from './redfish-storage.ts';
import { conditionOfWord } from './words.ts';

/** The areas of HPE's AggregateHealthStatus. Its AgentlessManagementService is software, and often absent. */
const AGGREGATE_AREAS: Record<string, Area> = {
  Fans: 'fans',
  Temperatures: 'temperatures',
  PowerSupplies: 'power',
  Memory: 'memory',
  Processors: 'processors',
  Storage: 'storage',
  SmartStorageBattery: 'batteries',
  Network: 'network',
  BiosOrHardwareHealth: 'other',
};

export async function surveyByRedfish(redfish: Redfish): Promise<Survey> {
  const { body: system } = await redfish.system();
  const reader = new Reader(redfish);
  readSummaries(reader, system);
  const found = await Promise.all([
    enclosureParts(reader, system, redfish.root),
    reader.members('memory', linkOf(system, 'Memory')).then((dimms) => dimms.map(dimmOf)),
    reader.members('processors', linkOf(system, 'Processors')).then((processors) => processors.map(processorOf)),
    storageParts(reader, system),
    nicParts(reader, system),
  ]);
  const parts = [...found.flat(), ...listAt(oemOf(system), 'Battery').map(batteryOf)];
  return {
    power: powerOf(system),
    model: firstText(system, 'Model'),
    serial: firstText(system, 'SerialNumber'),
    parts: [...parts, ...summedRedundancy(system, parts)],
    ...withoutEmptyBays(system, parts, reader.summaries),
    unread: reader.unread.toSorted((a, b) => a.reason.localeCompare(b.reason)),
  };
}

/** An iLO 7 can give empty supply bays a warning, and pass it up to the system, while its own verdict stays OK. */
function withoutEmptyBays(
  system: Resource,
  parts: Part[],
  summaries: Summary[],
): Pick<Survey, 'summaries' | 'remarks'> {
  const bays = parts.filter(({ detail }) => detail === FLAGGED_BAY).map(({ name }) => name);
  const isSound = textAt(oemOf(system), 'AggregateHealthStatus', 'AggregateServerHealth') === 'OK';
  const kept = summaries.filter(({ area, status }) => area !== 'system' || status !== 'warning');
  if (bays.length === 0 || !isSound || kept.length === summaries.length) return { summaries };
  return { summaries: kept, remarks: [`the system's warning is put down to empty bays: ${bays.join(', ')}`] };
}

function powerOf(system: Resource): PowerState {
  const state = firstText(system, 'PowerState', 'Power')?.toLowerCase();
  if (state === 'on' || state === 'poweringoff') return 'on';
  return state === 'off' || state === 'poweringon' ? 'off' : 'unknown';
}

function readSummaries(reader: Reader, system: Resource): void {
  const aggregate = at(oemOf(system), 'AggregateHealthStatus');
  reader.summarise('system', system);
  reader.summarise('system', { Status: { Health: at(aggregate, 'AggregateServerHealth') } });
  reader.summarise('memory', system.MemorySummary ?? system.Memory);
  reader.summarise('processors', system.ProcessorSummary ?? system.Processors);
  for (const [name, area] of Object.entries(AGGREGATE_AREAS)) reader.summarise(area, at(aggregate, name));
  // Later firmware adds areas, such as liquid cooling.
  for (const [name, holder] of Object.entries(isResource(aggregate) ? aggregate : {})) {
    const condition = conditionOf(holder);
    if (!Object.hasOwn(AGGREGATE_AREAS, name) && isFault(condition))
      reader.summaries.push({ area: 'other', ...condition, detail: name });
  }
}

async function enclosureParts(reader: Reader, system: Resource, root: Resource): Promise<Part[]> {
  const linked = [system.Links, system.links].map((links) => listAt(links, 'Chassis')).find((list) => list.length > 0);
  const references = linked ?? (await reader.references('chassis', linkOf(root, 'Chassis')));
  const chassis = await reader.each('chassis', references);
  return (await Promise.all(chassis.map((each) => chassisParts(reader, each)))).flat();
}

/** HPE's summary, for fans or supplies whose own redundancy groups say less than it does. */
function summedRedundancy(system: Resource, parts: Part[]): Part[] {
  return Object.entries({ Fan: 'FanRedundancy', Power: 'PowerSupplyRedundancy' }).flatMap(([what, property]) => {
    const word = textAt(oemOf(system), 'AggregateHealthStatus', property);
    const summed: Part = { kind: 'redundancy', name: `${what} redundancy`, ...conditionOfWord(word) };
    const groups = parts.filter(({ kind, name }) => kind === 'redundancy' && name.startsWith(summed.name));
    const saysMore = groups.length === 0 || (isFault(summed) && !groups.some(isFault));
    return word !== undefined && saysMore ? [summed] : [];
  });
}

function dimmOf(dimm: Resource): Part {
  const label = firstText(dimm, 'DeviceLocator', 'SocketLocator', 'Name', 'Id') ?? '';
  const part = partOf(dimm, 'memory', named('DIMM', label.replace(/\s+/g, ' '), /dimm/i));
  const own = conditionOfWord(textAt(oemOf(dimm), 'DIMMStatus') ?? textAt(dimm, 'DIMMStatus'));
  // A DIMM that is expected but missing is a fault, though its slot is empty.
  if (isFault(own)) return { ...part, ...worstOf<Condition>(own, part), detail: own.detail };
  return own.status === 'absent' || part.status === 'unknown' ? { ...part, ...own } : part;
}

function processorOf(processor: Resource): Part {
  return partOf(processor, 'processors', named('Processor', firstText(processor, 'Socket', 'Id') ?? '', /proc|cpu/i));
}

/** HPE's own list of adapters is all that iLO 4 has. Later it explains a warning that no Ethernet port does. */
async function nicParts(reader: Reader, system: Resource): Promise<Part[]> {
  const link = linkOf(system, 'EthernetInterfaces');
  const ports = (await reader.members('network', link)).map(portOf);
  const isUnexplained =
    reader.summaries.some((each) => each.area === 'network' && isFault(each)) && !ports.some(isFault);
  if (link !== undefined && !isUnexplained) return ports;
  const adapters = await reader.members('network', linkOf(system, 'NetworkAdapters'));
  const nameOf = (adapter: Resource): string =>
    `Adapter ${firstText(adapter, 'Id') ?? ''} ${firstText(adapter, 'Name') ?? ''}`;
  return [...ports, ...adapters.map((adapter) => partOf(adapter, 'nics', nameOf(adapter).trim()))];
}

function portOf(port: Resource): Part {
  const label = [firstText(port, 'Id', 'Name'), firstText(port, 'MACAddress')].filter(Boolean).join(' ');
  const isDown = /^(?:LinkDown|NoLink)$/.test(textAt(port, 'LinkStatus') ?? '');
  return { ...partOf(port, 'nics', named('NIC', label, /^nic/i)), ...(isDown && { detail: 'link down' }) };
}

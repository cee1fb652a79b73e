import { dataDisks, unusedMib } from './firmware.ts';
import {
  allVolumes,
  type Card,
  type Disk,
  type DiskArray,
  diskMib,
  disksOf,
  hasFailedDisk,
  type LogicalDrive,
  letterOf,
  serialOf,
  uncoveredFailures,
} from './state.ts';

export type Dialect = 'hpacucli' | 'hpssacli' | 'ssacli';

/** What the tool can see of the system it runs on. */
export interface Viewer {
  dialect: Dialect;
  mountsOf(volume: LogicalDrive): string[];
}

type Fields = Record<string, string | number | false | undefined>;

export function header(card: Card): string {
  return `${card.model} in Slot ${card.slot}${card.slot === '0' ? ' (Embedded)' : ''}${card.hbaMode ? ' (HBA Mode)' : ''}`;
}

export function showController(card: Card, { dialect }: Viewer): string[] {
  const { settings, generation } = card;
  const word = (key: string): string | undefined => settingWord(card, key);
  const boot = (rank: string): string => {
    const volume = allVolumes(card).find(({ uid }) => uid === card.boot[rank]);
    return volume ? `logicaldrive ${volume.number} (${volume.uid})` : 'None';
  };
  const mode = (hba: boolean): string => (hba ? 'HBA' : 'RAID');
  const lines = fields(1, {
    'Bus Interface': 'PCI',
    Slot: card.slot,
    'Serial Number': card.serial,
    'RAID 6 (ADG) Status': generation < 8 && card.licenceKeys.length === 0 ? 'Disabled' : 'Enabled',
    'Controller Status': 'OK',
    'Firmware Version': { 7: '6.64', 8: '8.32', 9: '7.00' }[generation] ?? '5.61',
    'Rebuild Priority': word('rebuildpriority')?.replace('Mediumhigh', 'Medium High'),
    'Expand Priority': word('expandpriority'),
    'Surface Scan Delay': settings.surfacescanmode === 'idle' && `${settings.surfacescandelay} secs`,
    'Surface Scan Mode': word('surfacescanmode'),
    'Queue Depth': word('queuedepth'),
    'Monitor and Performance Delay': settings.mnpdelay && `${settings.mnpdelay}  min`,
    'Elevator Sort': word('elevatorsort'),
    'Degraded Performance Optimization': word('degradedperformanceoptimization'),
    'Inconsistency Repair Policy': word('inconsistencyrepairpolicy'),
    ...cacheFields(card, dialect),
    'Controller Mode': generation >= 10 ? 'Mixed' : generation === 9 && mode(card.hbaMode),
    'Pending Controller Mode': generation === 9 && mode(card.nextHbaMode),
    'Current Power Mode': word('powermode')?.replace(/(?<=^M..)p/, 'P'),
    'Primary Boot Volume': dialect !== 'hpacucli' && boot('primary'),
    'Secondary Boot Volume': dialect !== 'hpacucli' && boot('secondary'),
  });
  return ['', header(card), ...lines];
}

function cacheFields(card: Card, dialect: Dialect): Fields {
  const hasPolicies = card.generation >= 10;
  const driveCache = settingWord(card, 'drivewritecache');
  return {
    'Cache Board Present': 'True',
    'Cache Status': card.arrays.length > 0 ? 'OK' : 'Not Configured',
    [dialect === 'hpacucli' ? 'Accelerator Ratio' : 'Cache Ratio']: card.settings.cacheratio?.replace(
      /(.*)\/(.*)/,
      '$1% Read / $2% Write',
    ),
    'Drive Write Cache': !hasPolicies && driveCache,
    'Configured Drive Write Cache Policy': hasPolicies && driveCache?.replace(/d$/, ''),
    'Unconfigured Drive Write Cache Policy': hasPolicies && 'Default',
    'Total Cache Size': dialect === 'ssacli' ? '2.0' : '1024 MB',
    'No-Battery Write Cache': settingWord(card, 'nobatterywritecache'),
    'Battery/Capacitor Count': 1,
    'Battery/Capacitor Status': 'OK',
  };
}

function settingWord({ settings }: Card, key: string): string | undefined {
  return settings[key]?.replace(/^(en|dis)able$/, '$1abled').replace(/^./, (first) => first.toUpperCase());
}

function cages(card: Card, viewer: Viewer): string[] {
  return [...new Set(card.disks.map(({ id }) => id.split(':')[0]))].flatMap((port) => [
    '',
    `   Internal Drive Cage at Port ${port}, Box 1, OK`,
    '',
    ...fields(2, { Port: port, Box: 1, Location: 'Internal' }),
    '',
    '   Physical Drives',
    ...card.disks.filter(({ id }) => id.startsWith(`${port}:`)).map((disk) => `      ${diskLine(disk, viewer)}`),
  ]);
}

function arrayDetail(card: Card, array: DiskArray, viewer: Viewer): string[] {
  const isOld = viewer.dialect === 'hpacucli';
  return [
    '',
    `   Array: ${letterOf(card, array)}`,
    ...fields(2, {
      'Interface Type': interfaceOf(disksOf(card, array.disks)[0]),
      'Unused Space': unusedSpace(card, array, viewer),
      Status: hasFailedDisk(card, array) ? 'Failed Physical Drive' : 'OK',
      'Array Type': 'Data',
      'Spare Type': array.spares.length > 0 && !isOld && array.spareType,
      [viewer.dialect === 'ssacli' ? 'Smart Path' : 'HP SSD Smart Path']:
        !isOld && (array.smartPath ? 'enable' : 'disable'),
    }),
    ...array.volumes.flatMap((volume) => ['', ...volumeDetail(card, array, volume, viewer)]),
    ...disksOf(card, array.disks).flatMap((disk) => ['', ...diskDetail(card, disk, 'Data Drive')]),
    ...disksOf(card, array.spares).flatMap((disk) => ['', ...diskDetail(card, disk, 'Spare Drive')]),
  ];
}

export function showConfigDetail(card: Card, viewer: Viewer): string[] {
  const isNew = viewer.dialect === 'ssacli';
  const lines = [
    ...showController(card, viewer),
    ...(isNew ? cages(card, viewer) : []),
    ...card.arrays.flatMap((array) => arrayDetail(card, array, viewer)),
  ];
  const free = unassigned(card);
  if (free.length > 0) lines.push('', isNew ? '   Unassigned' : '   unassigned');
  for (const disk of free)
    lines.push('', ...diskDetail(card, disk, card.hbaMode ? 'HBA Mode Drive' : 'Unassigned Drive'));
  return [
    ...lines,
    '',
    '   SEP (Vendor ID LAB, Model Backplane) 380',
    ...fields(2, { 'Device Number': 380, 'Firmware Version': 'RevB' }),
    '',
  ];
}

/** `show config`, or with `only` the list of logical or physical drives. */
export function showConfig(card: Card, viewer: Viewer, only?: 'ld' | 'pd'): string[] {
  const lines = ['', only ? header(card) : `${header(card)}    (sn: ${card.serial})`];
  const diskLines = (ids: string[], areSpares = false): string[] =>
    disksOf(card, only === 'ld' ? [] : ids).map(
      (disk) => `      ${diskLine(disk, viewer, areSpares ? spareRole(disk) : '')}`,
    );
  for (const array of card.arrays) {
    const summary = ` (${interfaceOf(disksOf(card, array.disks)[0])}, Unused Space: ${unusedSpace(card, array, viewer)})`;
    const name = `${viewer.dialect === 'ssacli' ? 'Array' : 'array'} ${letterOf(card, array)}`;
    const failure = hasFailedDisk(card, array) ? ' (Failed)' : '';
    lines.push('', `   ${name}${only ? failure : summary}`, '');
    for (const volume of only === 'pd' ? [] : array.volumes) {
      const facts = [size(volume.mib, viewer), `RAID ${volume.level.toUpperCase()}`, volumeStatus(card, array, volume)];
      lines.push(`      logicaldrive ${volume.number} (${facts.join(', ')})`);
    }
    lines.push(...diskLines(array.disks), ...diskLines(array.spares, true));
  }
  const free = diskLines(unassigned(card).map(({ id }) => id));
  return [...lines, ...(free.length > 0 ? ['', '   unassigned', '', ...free] : []), ''];
}

function spareRole({ standsInFor }: Disk): string {
  return standsInFor ? `, active spare for ${standsInFor}` : ', spare';
}

export function unassigned(card: Card): Disk[] {
  return card.disks.filter(
    ({ id }) => !card.arrays.some((array) => array.disks.includes(id) || array.spares.includes(id)),
  );
}

function volumeDetail(card: Card, array: DiskArray, volume: LogicalDrive, viewer: Viewer): string[] {
  const isOld = viewer.dialect === 'hpacucli';
  const mounts = viewer.mountsOf(volume);
  const isParityGrouped = volume.level === '50' || volume.level === '60';
  const lines = fields(3, {
    Size: size(volume.mib, viewer),
    'Fault Tolerance': `${isOld ? 'RAID ' : ''}${volume.level.toUpperCase()}${isOld && volume.level === '6' ? ' (ADG)' : ''}`,
    'Number of Parity Groups': isParityGrouped && volume.groups,
    Heads: 255,
    'Sectors Per Track': volume.sectors,
    'Strip Size': `${volume.strip} KB`,
    'Full Stripe Size': `${volume.strip * dataDisks(array, volume)} KB`,
    Status: volumeStatus(card, array, volume),
    [isOld ? 'Array Accelerator' : 'Caching']: `${isOld ? '' : ' '}${volume.caching ? 'Enabled' : 'Disabled'}`,
    'Unique Identifier': volume.uid,
    'Disk Name': volume.disk && `/dev/${volume.disk}`,
    'Mount Points': mounts.map((point, index) => `${point} Partition Number ${index + 1}`).join(', ') || 'None',
    'OS Status': mounts.length > 0 && viewer.dialect !== 'ssacli' && 'LOCKED',
    'Logical Drive Label': `${volume.uid.slice(-8)}${card.serial}`,
  });
  return [
    `      Logical Drive: ${volume.number}`,
    ...lines,
    ...groupLines(card, array, volume, viewer),
    ...fields(3, { 'Drive Type': 'Data' }),
  ];
}

function groupLines(card: Card, array: DiskArray, volume: LogicalDrive, viewer: Viewer): string[] {
  const first = viewer.dialect === 'ssacli' ? 1 : 0;
  const groups = (kind: string, count: number): string[] =>
    Array.from({ length: count }, (_, group) => [
      `         ${kind} Group ${first + group}:`,
      ...disksOf(card, array.disks)
        .filter((_, index) => index % count === group)
        .map((disk) => `            ${diskLine(disk, viewer)}`),
    ]).flat();
  if (volume.level === '50' || volume.level === '60') return groups('Parity', volume.groups);
  if (volume.level.endsWith('adm')) return groups('Mirror', 3);
  return volume.level.startsWith('1') ? groups('Mirror', 2) : [];
}

/** Once a spare has taken over, the volume says OK again while its array still says it has failed. */
function volumeStatus(card: Card, array: DiskArray, volume: LogicalDrive): string {
  if (volume.failed) return 'Failed';
  if (volume.transforming > 0) return `Transforming, ${Math.floor(100 / (volume.transforming + 1))}% complete`;
  return uncoveredFailures(card, array).length > 0 ? 'Interim Recovery Mode' : 'OK';
}

function diskDetail(card: Card, disk: Disk, role: string): string[] {
  const [Port, Box, Bay] = disk.id.split(':');
  const works = disk.status !== 'Failed';
  const lines = fields(3, {
    ...{ Port, Box, Bay, Status: disk.status },
    'Drive Type': role,
    'Interface Type': interfaceOf(disk),
    Size: works ? labelSize(disk) : '0 GB',
    'Firmware Revision': works && 'LAB1',
    'Serial Number': works && serialOf(card, disk),
    'Drive exposed to OS': card.generation >= 10 && (disk.disk ? 'True' : 'False'),
    'Disk Name': disk.disk && `/dev/${disk.disk}`,
    Model: works && `LAB     ${disk.ssd ? 'SSD' : 'HDD'}${disk.gb}`,
  });
  return [`      physicaldrive ${disk.id}`, ...lines];
}

function diskLine(disk: Disk, { dialect }: Viewer, role = ''): string {
  const [port, box, bay] = disk.id.split(':');
  const kind = dialect === 'ssacli' ? `${disk.bus} ${disk.ssd ? 'SSD' : 'HDD'}` : interfaceOf(disk);
  return `physicaldrive ${disk.id} (port ${port}:box ${box}:bay ${bay}, ${kind}, ${labelSize(disk)}, ${disk.status}${role})`;
}

function interfaceOf(disk: Disk | undefined): string {
  return `${disk?.ssd ? 'Solid State ' : ''}${disk?.bus}`;
}

function labelSize(disk: Disk): string {
  return disk.gb < 1000 ? `${disk.gb} GB` : `${Math.floor((diskMib(disk) * 2 ** 20) / 1e11) / 10} TB`;
}

/** The space that an expansion adds appears only when it has finished. */
function unusedSpace(card: Card, array: DiskArray, viewer: Viewer): string {
  const mib = array.volumes.some((volume) => volume.transforming > 0) ? 0 : unusedMib(card, array);
  const shown = mib < 16 ? 0 : mib;
  return viewer.dialect === 'ssacli' ? `${shown} MB` : `${shown}  MB`;
}

function size(mib: number, { dialect }: Viewer): string {
  const digits = dialect === 'ssacli' ? 2 : 1;
  if (mib < 1024) return `${mib} MB`;
  return mib < 2 ** 20 ? `${(mib / 1024).toFixed(digits)} GB` : `${(mib / 2 ** 20).toFixed(digits)} TB`;
}

function fields(depth: number, values: Fields): string[] {
  const shown = Object.entries(values).filter(([, value]) => value !== undefined && value !== false);
  return shown.map(([label, value]) => `${'   '.repeat(depth)}${label}: ${value}`);
}

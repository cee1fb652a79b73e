import type { Model, PciFunction } from '../../models.ts';

export const KINDS = ['ilo', 'rom', 'backup_rom', 'cpld', 'sps', 'raid', 'nic', 'video'] as const;
export type Kind = (typeof KINDS)[number];

/** One line of the firmware inventory. */
export interface Part {
  kind: Kind;
  name: string;
  /** As the inventory shows it. */
  version: string;
  place: string;
  deviceClass?: string;
  targets: string[];
  /** Whether the iLO can flash it. */
  updateable: boolean;
}

/** The classes that HPE's iLOs report. Every generation of iLO has the same one. */
export const CLASSES = {
  ilo: '2f317b9d-c9e3-4d76-bff6-b9d0d085a952',
  rom: 'aa148d2e-6e09-453e-bc6f-63baa5f5ccc4',
  cpld: 'b1ad439a-9dd1-41c1-a496-2da9313f1f07',
  sps: 'b34e5677-21dc-45d3-872b-42f76fee9053',
};
const BOARD = 'System Board';

/** The lab's boards and iLOs have targets of their own, so that a package made for the lab fits no real one. */
function labTarget(group: number, number: number): string {
  return `4c414230-5353-4b54-${String(group).padStart(4, '0')}-${String(number).padStart(12, '0')}`;
}

function cardTarget({ ids }: Pick<PciFunction, 'ids'>): string {
  const [vendor, ...rest] = ids.split(':');
  return `a6b1a447-382a-5a4f-${vendor}-${rest.join('')}`;
}

export function romVersion({ family, version, date }: Model['rom']): string {
  return version ? `${family} v${version} (${date})` : `${family} ${date}`;
}

export function factoryParts(model: Model): Part[] {
  const { ilo, rom, generation } = model;
  const board = [labTarget(2, generation)];
  const onBoard = (kind: keyof typeof CLASSES, name: string, version: string, targets = board): Part => {
    return { kind, name, version, place: BOARD, deviceClass: CLASSES[kind], targets, updateable: true };
  };
  const card = (kind: Kind, name: string, version: string, updateable: boolean): Part => {
    const targets = model.pci.filter(({ role }) => role === kind).map(cardTarget);
    return { kind, name, version, place: 'Embedded Device', targets: targets.slice(0, 1), updateable };
  };
  const spare = { name: 'Redundant System ROM', version: romVersion(rom), place: BOARD };
  return [
    onBoard('ilo', ilo.generation > 4 ? `iLO ${ilo.generation}` : 'iLO', `${ilo.firmware} ${ilo.date}`, [
      labTarget(1, ilo.generation),
    ]),
    onBoard('rom', 'System ROM', romVersion(rom)),
    { kind: 'backup_rom', ...spare, targets: [], updateable: true },
    onBoard('cpld', 'System Programmable Logic Device', '0x15'),
    ...(generation >= 10 ? [onBoard('sps', 'Server Platform Services (SPS) Firmware', '4.1.4.601')] : []),
    card('raid', model.controller, '5.61', generation >= 10),
    card('nic', `${model.vendor} Ethernet 1Gb 2-port Adapter`, '20.24.41', generation >= 11),
    card('video', 'Embedded Video Controller', '2.5', false),
  ];
}

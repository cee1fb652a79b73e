import { type BmcRoute, collection, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { element } from '../ribcl/command.ts';
import type { Kind, Part } from './parts.ts';
import { firmwareOf } from './state.ts';

const INVENTORY = 'UpdateService/FirmwareInventory';
const ILO_4_INVENTORY = 'Systems/1/FirmwareInventory';
const ILO_4_KEYS: Partial<Record<Kind, string>> = {
  ilo: 'SystemBMC',
  rom: 'SystemRomActive',
  backup_rom: 'SystemRomBackup',
  cpld: 'SystemProgrammableLogicDevice',
};
const ILO_3_NAMES: Partial<Record<Kind, string>> = {
  ilo: 'iLO',
  rom: 'HP ProLiant System ROM',
  backup_rom: 'HP ProLiant System ROM - Backup',
  cpld: 'CPLD - PAL0',
};

export function inventoryRoutes(server: LabServer): BmcRoute[] {
  const parts = (): Part[] => firmwareOf(server).parts;
  if (server.model.ilo.generation === 4) {
    return [
      {
        path: 'Systems/1',
        get: ({ link }) => ({ Oem: { Hp: { Links: { FirmwareInventory: link(ILO_4_INVENTORY) } } } }),
      },
      { path: ILO_4_INVENTORY, get: () => ({ Id: 'FirmwareInventory', Name: 'Firmware', Current: byKey(parts()) }) },
    ];
  }
  const paths = (): string[] => parts().map((_, index) => `${INVENTORY}/${index + 1}`);
  return [
    { path: '', get: ({ link }) => ({ UpdateService: link('UpdateService') }) },
    {
      path: 'UpdateService',
      get: ({ link }) => ({ Id: 'UpdateService', Name: 'Update Service', FirmwareInventory: link(INVENTORY) }),
    },
    { path: INVENTORY, get: (request) => collection(request, 'Firmware Inventory Collection', paths()) },
    {
      path: `${INVENTORY}/:id`,
      get({ params: { id } }) {
        const part = parts()[Number(id) - 1];
        return part && { Id: id, ...member(part) };
      },
    },
  ];
}

function member({ kind, name, version, place, deviceClass, targets, updateable }: Part): Resource {
  const Hpe = {
    DeviceClass: deviceClass ?? null,
    DeviceContext: place,
    ...(targets.length > 0 && { Targets: targets }),
  };
  return { Name: name, Description: ILO_4_KEYS[kind] ?? name, Version: version, Updateable: updateable, Oem: { Hpe } };
}

function byKey(parts: Part[]): Resource {
  const entry = ({ kind, name, version, place, targets }: Part): [string, Resource[]] => {
    const key = ILO_4_KEYS[kind] ?? targets[0]?.slice(-17).replace('-', '') ?? name;
    return [key, [{ Key: key, Location: place, Name: name, VersionString: version }]];
  };
  return Object.fromEntries(parts.map(entry));
}

/** The firmware's part of GET_EMBEDDED_HEALTH. iLO 3 knows only the system board, and gives a ROM no family. */
export function firmwareInformation(server: LabServer): string {
  const { generation } = server.model.ilo;
  const onIlo3 = (part: Part): Part[] => {
    const name = ILO_3_NAMES[part.kind];
    return name ? [{ ...part, name, version: part.version.replace(/^[A-Z]\d\d /, '') }] : [];
  };
  const { parts } = firmwareOf(server);
  const entries = (generation === 3 ? parts.flatMap(onIlo3) : parts).map(({ name, version }, index) => {
    const fields = element('FIRMWARE_NAME', { VALUE: name }) + element('FIRMWARE_VERSION', { VALUE: version });
    return `<INDEX_${index + 1}>\n${fields}</INDEX_${index + 1}>\n`;
  });
  return `<FIRMWARE_INFORMATION>\n${entries.join('')}</FIRMWARE_INFORMATION>\n`;
}

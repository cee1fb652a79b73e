import type { DiscoveryData } from '../../../formats/discovery/lookup.ts';
import type { Identity, Smbios } from '../../smbios/smbios.ts';
import type { Sources } from '../sources.ts';

/** The machine, its ROM, processors and memory. Names inside lists differ from those at the top, which HWQ: finds. */
export function system(sources: Sources): DiscoveryData {
  const identity = identityFacts(sources.identity());
  const smbios = sources.smbios();
  return {
    ...identity,
    BootMode: bootMode(sources),
    ...(smbios && { ...componentFacts(smbios), ...managementFacts(smbios) }),
  };
}

function bootMode({ files }: Sources): string | undefined {
  if (files.exists('/sys/firmware/efi')) return 'UEFI';
  return files.exists('/sys/firmware') ? 'Legacy' : undefined;
}

export function identityFacts({ bios, system, chassis }: Identity): DiscoveryData {
  return {
    SystemName: system.product,
    SystemVendor: system.vendor,
    SystemID: system.sku,
    Generation: generationOf(system.product),
    SerialNumber: system.serial,
    AssetTag: chassis.assetTag,
    UUID: system.uuid,
    ROMVersion: bios.version,
    ROMFamily: bios.family,
    ROMRelease: bios.release,
    ROMDate: bios.date?.replace(/^(\d\d\/\d\d\/)(\d\d)$/, (_, day, year) => `${day}${year < '80' ? 20 : 19}${year}`),
  };
}

/** 7 for a G7, 10 for a Gen10 or Gen10 Plus. */
function generationOf(product = ''): number | undefined {
  return Number(/ProLiant.*\bG(?:en)?(\d+)/i.exec(product)?.[1]) || undefined;
}

export function componentFacts({
  processors,
  dimms,
  dimmSlots,
  damage,
}: Pick<Smbios, 'processors' | 'dimms' | 'dimmSlots' | 'damage'>): DiscoveryData {
  const [first] = processors;
  // No total is given for a damaged table, as it could be too low.
  const totals = {
    TotalRAM: Math.floor(dimms.reduce((total, { sizeMb = 0 }) => total + sizeMb, 0)) || undefined,
    Processors: processors.length || undefined,
    DIMMSlots: dimmSlots || undefined,
  };
  return {
    ...(!damage && totals),
    ProcName: first?.version,
    ProcVendor: first?.manufacturer,
    ProcSpeed: first?.speedMhz,
    CPUs: processors.map((each) => ({
      Socket: each.socket,
      Manufacturer: each.manufacturer,
      Version: each.version,
      Speed: each.speedMhz,
      MaxSpeed: each.maxSpeedMhz,
      Cores: each.cores,
      Threads: each.threads,
    })),
    DIMMs: dimms.map((each) => ({
      Locator: each.locator,
      Bank: each.bank,
      Size: each.sizeMb,
      Type: each.type,
      Speed: each.speed,
      Manufacturer: each.manufacturer,
      Serial: each.serial,
      PartNumber: each.partNumber,
    })),
  };
}

export function managementFacts({ hp, hostInterfaces }: Smbios): DiscoveryData {
  return {
    RackName: hp?.location.rack,
    EnclosureName: hp?.location.enclosure,
    EnclosureModel: hp?.location.enclosureModel,
    EnclosureSerial: hp?.location.enclosureSerial,
    ServerBay: hp?.location.bay,
    BootNICs: hp?.nics.map(({ number, pciAddress, mac }) => ({ Number: number, PCIAddress: pciAddress, MAC: mac })),
    FirmwareComponents: hp?.firmware.map(({ name, version }) => ({ Name: name, Version: version })),
    HostInterfaces: hostInterfaces.map((each) => ({
      Bus: each.device.bus,
      HostAddress: each.hostAddress,
      ServiceAddress: each.serviceAddress,
      Port: each.port,
      Hostname: each.hostname,
    })),
  };
}

import type { Structure } from './table.ts';

export interface HpRecords {
  location: { rack?: string; enclosure?: string; enclosureModel?: string; bay?: string; enclosureSerial?: string };
  /** In the ROM's order, which numbers the PXE ports. Disabled and absent ports are left out. */
  nics: { number: number; pciAddress: string; mac: string }[];
  firmware: { name: string; version?: string }[];
}

export function isHp(vendor: string | undefined): boolean {
  return /^(?:HPE?|Hewlett[- ]Packard|Compaq)\b/i.test(vendor ?? '');
}

/** HP's own structure types, as dmioem.c decodes them: https://github.com/mirror/dmidecode at commit b70f6ee0f2e8. */
export function decodeHpRecords(ofType: (type: number) => Structure[]): HpRecords {
  const [locator] = ofType(204);
  // Type 233 has one port to a record, and takes over from type 209's list.
  const single = ofType(233).map((record) => record.bytes(6, 8));
  const listed = ofType(209).flatMap((record) =>
    Array.from({ length: Math.floor((record.data.length - 4) / 8) }, (_, index) => record.bytes(4 + index * 8, 8)),
  );
  const fromList = listed.flatMap((entry, index) => decodeNic(index + 1, entry?.[1], entry?.[0], entry));
  const fromRecords = single.flatMap((entry, index) => decodeNic(index + 1, entry?.[0], entry?.[1], entry));
  return {
    location: {
      rack: locator?.text(4),
      enclosure: locator?.text(5),
      enclosureModel: locator?.text(6),
      bay: locator?.text(7),
      enclosureSerial: locator?.text(0x0a),
    },
    nics: [...fromList, ...fromRecords.filter(({ mac }) => !fromList.some((known) => known.mac === mac))],
    firmware: ofType(216).flatMap((record) => {
      const name = record.text(6);
      return name ? [{ name, version: record.text(7) }] : [];
    }),
  };
}

function decodeNic(number: number, bus = 0, deviceFunction = 0, entry?: Buffer): HpRecords['nics'] {
  if (!entry || (bus === deviceFunction && (bus === 0 || bus === 0xff))) return [];
  const hex = (byte: number): string => byte.toString(16).padStart(2, '0');
  const pciAddress = `0000:${hex(bus)}:${hex(deviceFunction >> 3)}.${deviceFunction & 7}`;
  return [{ number, pciAddress, mac: Array.from(entry.subarray(2), hex).join(':') }];
}

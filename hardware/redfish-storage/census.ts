import { linkOf, numberAt, type Resource, textAt } from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';
import { type Census, FAMILY_NAMES, type Fitted } from '../storage/census.ts';
import { familyOf, familyOfPci } from '../storage/family.ts';

/** The RAID controllers that a BMC knows of, also those that it cannot configure. */
export async function censusOfBmc(redfish: Redfish): Promise<Census> {
  const { body: system } = await redfish.system();
  const bodies = async (uri: string | undefined): Promise<Resource[]> =>
    (await redfish.members(uri)).map(({ body }) => body);
  // HPE's PCIDevices has class codes. The standard property of that name has none, and so proves nothing.
  const functions = (await bodies(linkOf(system, 'PCIDevices'))).filter(
    (body) => numberAt(body, 'ClassCode') !== undefined,
  );
  if (functions.length > 0) return { fitted: functions.flatMap(fromPciDevice), isComplete: true };

  const smartStorage = await redfish.find(linkOf(system, 'SmartStorage'));
  const boards = (await bodies(linkOf(smartStorage, 'ArrayControllers'))).map(fromSmartStorage);
  const storages = (await bodies(linkOf(system, 'Storage'))).flatMap(fromStorage);
  // iLO 5 lists a Smart Array in both places.
  const others = storages.filter(({ family }) => boards.length === 0 || family !== 'smart array');
  return { fitted: [...boards, ...others], isComplete: false };
}

function fromPciDevice(body: Resource): Fitted[] {
  const hex = (name: string, digits: number): string =>
    (numberAt(body, name) ?? 0).toString(16).toUpperCase().padStart(digits, '0');
  const family = familyOfPci({
    id: hex('VendorID', 4) + hex('DeviceID', 4),
    classCode: hex('ClassCode', 2) + hex('SubclassCode', 2),
  });
  if (!family) return [];
  const place = textAt(body, 'LocationString');
  const name = textAt(body, 'Name') ?? FAMILY_NAMES[family];
  return [{ family, slot: slotIn(place), describe: () => placed(name, place) }];
}

function fromSmartStorage(body: Resource): Fitted {
  const place = textAt(body, 'Location');
  const model = textAt(body, 'Model') ?? FAMILY_NAMES['smart array'];
  return { family: 'smart array', slot: slotIn(place), describe: () => placed(model, place) };
}

/** Plain NVMe drives and SATA ports are listed here too. */
function fromStorage(body: Resource): Fitted[] {
  const model = textAt(body, 'Name') ?? '';
  const family = familyOf({ model });
  return family === 'other' ? [] : [{ family, describe: () => model }];
}

function slotIn(place: string | undefined): string | undefined {
  return place && /Slot (\d\w*)/i.exec(place)?.[1];
}

function placed(name: string, place: string | undefined): string {
  return place ? `${name} (${place})` : name;
}

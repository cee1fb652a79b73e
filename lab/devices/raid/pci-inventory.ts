import { type BmcRoute, collection, type Resource } from '../../bmc/route.ts';
import type { PciFunction } from '../../models.ts';
import type { LabServer } from '../../server.ts';
import { DEVICE } from './block-devices.ts';
import type { Card } from './state.ts';

const PATH = 'Systems/1/PCIDevices';
const KINDS: Record<PciFunction['role'], { name?: string; classCode: string }> = {
  raid: { classCode: '0104' },
  nic: { name: 'Network Controller', classCode: '0200' },
  ilo: { name: 'Management Processor', classCode: '0880' },
  qlogic: { name: 'Fibre Channel Adapter', classCode: '0c04' },
  emulex: { name: 'Fibre Channel Adapter', classCode: '0c04' },
};

/** HPE's list of PCI functions, by which a client of the iLO can tell which controllers there are. */
export function pciInventoryRoutes(server: LabServer): BmcRoute[] {
  const functions = (): Resource[] => {
    const { model, beside = [] } = server.state<Card>(DEVICE);
    return [
      ...server.model.pci.map(({ role, ids, slot }) => resourceOf({ name: model, ...KINDS[role], ids, slot })),
      ...beside.flatMap((card) => (card.pci ? [resourceOf({ ...card.pci, name: card.model, slot: card.slot })] : [])),
    ];
  };
  const isOld = server.model.ilo.generation < 5;
  const typed = (type: string): Resource => (isOld ? {} : { '@odata.type': type });
  return [
    {
      path: 'Systems/1',
      get: ({ link, oem }) => ({ Oem: { [oem]: { Links: { PCIDevices: isOld ? link(PATH) : [link(PATH)] } } } }),
    },
    {
      path: PATH,
      get: (request) => ({
        ...typed('#HpeServerPciDeviceCollection.HpeServerPciDeviceCollection'),
        ...collection(
          request,
          'PciDevices',
          functions().map((_, index) => `${PATH}/${index + 1}`),
        ),
      }),
    },
    {
      path: `${PATH}/:id`,
      get({ params }) {
        const found = functions()[Number(params.id) - 1];
        return found && { ...typed('#HpeServerPciDevice.v2_0_0.HpeServerPciDevice'), Id: params.id, ...found };
      },
    },
  ];
}

function resourceOf(device: { name: string; ids: string; classCode: string; slot?: number | string }): Resource {
  const { name, ids, classCode, slot } = device;
  const [VendorID, DeviceID, SubsystemVendorID, SubsystemDeviceID] = ids.split(':').map((id) => Number(`0x${id}`));
  return {
    Name: name,
    ...{ VendorID, DeviceID, SubsystemVendorID, SubsystemDeviceID },
    ClassCode: Number(`0x${classCode.slice(0, 2)}`),
    SubclassCode: Number(`0x${classCode.slice(2, 4)}`),
    LocationString: slot === undefined ? 'Embedded' : `Slot ${slot}`,
  };
}

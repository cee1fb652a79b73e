import { SstkError } from '../../common/errors.ts';

/** The `hpdiscovery` fact, or a saved hpdiscovery.xml in the same shape. */
export type DiscoveryData = Readonly<Record<string, unknown>>;

/** Every element that has a value, in the document's order. The first of a name hides the later ones. */
export function elementValues(discovery: DiscoveryData): Map<string, string> {
  const values = new Map<string, string>();
  const visit = (name: string, value: unknown): void => {
    if (Array.isArray(value)) for (const item of value) visit(itemName(name), item);
    else if (typeof value === 'object') for (const entry of Object.entries(value ?? {})) visit(...entry);
    else if (value !== undefined && !values.has(name)) values.set(name, String(value));
  };
  visit('', discovery);
  return values;
}

/** The first name of a PCI device that contains this text. */
export function findDeviceName(discovery: DiscoveryData, text: string): string | undefined {
  const devices = Array.isArray(discovery.PCIDevices) ? discovery.PCIDevices : [];
  const found = devices
    .flatMap((device) => [device?.Name, device?.OtherNames].flat())
    .find((name) => typeof name === 'string' && name.includes(text));
  if (found !== undefined || !discovery.PCIListIncomplete) return found;
  throw new SstkError(
    'NO_ROUTE',
    `whether there is a PCI device '${text}' is unknown: the BMC does not list them all`,
    {
      hint: 'Ask over SSH, or name a saved discovery in src.',
    },
  );
}

/** In XML, the list `PCIDevices` holds `PCIDevice` elements. */
export function itemName(listName: string): string {
  return listName.replace(/s$/, '');
}

import { SstkError } from '../../common/errors.ts';
import { didYouMean } from '../../common/nearest.ts';

/** The toolkit's kinds of boot device, in the order that a ProLiant leaves the factory with. */
export const DEVICES = ['cdrom', 'floppy', 'usb', 'hd', 'pxe'] as const;
export type Device = (typeof DEVICES)[number];

/** Where one boot can go. `rbsu` is the firmware's setup; `none` is the usual order. */
export type BootTarget = Device | 'rbsu' | 'none';

/** The choices of `route` wherever a boot device is set. */
export const BOOT_ROUTES = [
  'auto',
  'efivarfs',
  'redfish',
  'hponcfg',
  'ribcl',
  'setbootorder',
  'ipmi',
  'ipmitool',
] as const;

const OTHER_NAMES: Record<string, BootTarget> = {
  a: 'floppy',
  c: 'hd',
  hdd: 'hd',
  disk: 'hd',
  cd: 'cdrom',
  dvd: 'cdrom',
  net: 'pxe',
  network: 'pxe',
  bios: 'rbsu',
  setup: 'rbsu',
  biossetup: 'rbsu',
  normal: 'none',
};

/** Takes the toolkit's `A:`, `C:`, `CD` and `PXE`, and the names that RIBCL, Redfish and ipmitool use. */
export function parseTarget(word: string): BootTarget {
  const target = targetNamed(word);
  if (target) return target;
  throw unknownDevice(word, [...DEVICES, 'rbsu', 'none']);
}

export function targetNamed(word: string): BootTarget | undefined {
  const name = word.trim().toLowerCase().replace(/:$/, '');
  const own = [...DEVICES, 'rbsu' as const, 'none' as const].find((target) => target === name);
  return own ?? (Object.hasOwn(OTHER_NAMES, name) ? OTHER_NAMES[name] : undefined);
}

export function deviceNamed(word: string): Device | undefined {
  return DEVICES.find((device) => device === targetNamed(word));
}

export function parseOrder(given: string[]): Device[] | 'default' {
  const words = given.flatMap((item) => item.split(/[\s,]+/)).filter(Boolean);
  const invalid = (message: string): SstkError => new SstkError('MODULE_ARGUMENTS', message);
  if (words.length === 0) throw invalid('the boot order names no device');
  if (words.some((word) => word.toLowerCase() === 'default')) {
    if (words.length > 1) throw invalid("'default' is a whole boot order, and takes no devices beside it");
    return 'default';
  }
  const order: Device[] = [];
  for (const word of words) {
    const device = deviceNamed(word);
    if (!device) throw unknownDevice(word, [...DEVICES, 'default']);
    if (order.includes(device)) throw invalid(`the boot order names ${device} twice`);
    order.push(device);
  }
  return order;
}

function unknownDevice(word: string, names: string[]): SstkError {
  const hint = `${didYouMean(word, names) ?? ''} Use ${names.join(', ')}.`.trim();
  return new SstkError('MODULE_ARGUMENTS', `'${word}' is not a boot device`, { hint });
}

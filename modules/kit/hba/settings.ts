import { type Location, SstkError } from '../../../common/errors.ts';
import { parseBoolean } from '../arguments.ts';

/** The keys of an hba.ini section, after WWID, and the task options that stand for them. */
export const KEYS = {
  HostAdapterBiosEnable: 'host_adapter_bios_enable',
  SelectBootEnable: 'select_boot_enable',
  BootDeviceWWID: 'boot_device_wwid',
  'BootDeviceLUN[0]': 'boot_device_lun',
  EFIEnableSelectiveLun: 'efi_enable_selective_lun',
} as const;

export type Key = keyof typeof KEYS;

/** In canonical form: flags are `0` or `1`, a WWID is upper-case hex or empty, and a LUN is decimal. */
export type BootSettings = Partial<Record<Key, string>>;

/** One port, in a file or on a host. */
export interface Adapter {
  /** The section's name, such as `HBA0`. */
  label: string;
  /** `*` in a file stands for every port. */
  wwid: string;
  settings: BootSettings;
  at?: Location;
}

export const EVERY_ADAPTER = '*';
const LARGEST_LUN = 65535;

export function canonicalSetting(key: Key, written: string, at?: Location): string {
  const value = written.trim();
  if (key === 'BootDeviceWWID') return /^(?:0x)?[0:-]*$/i.test(value) ? '' : canonicalWwid(key, value, at);
  if (key === 'BootDeviceLUN[0]') {
    if (/^(?:\d*|0x[\da-f]+)$/i.test(value) && Number(value) <= LARGEST_LUN) return value && String(Number(value));
    throw new SstkError('HBA_LUN', `${key} must be a number from 0 to ${LARGEST_LUN}, not '${value}'`, { at });
  }
  const flag = parseBoolean(value);
  if (flag !== undefined) return flag ? '1' : '0';
  const code = key === 'EFIEnableSelectiveLun' ? 'HBA_EFI_SETTING' : 'HBA_BIOS_SETTING';
  throw new SstkError(code, `${key} must be 0 or 1, not '${value}'`, { at });
}

/** HP's own examples have eight digits, which is how Emulex labels abbreviate a name. */
export function canonicalWwid(key: string, written: string, at?: Location): string {
  const digits = written
    .trim()
    .replace(/^0x|[:\s-]/gi, '')
    .toUpperCase();
  if (/^(?:[\dA-F]{8}){1,2}$/.test(digits) || (key === 'WWID' && digits === EVERY_ADAPTER)) return digits;
  throw new SstkError('HBA_WWID', `${key} must be 16 hex digits, not '${written.trim()}'`, {
    at,
    hint: 'Write it as 50060E8012345678 or 50:06:0E:80:12:34:56:78.',
  });
}

/** Checks that span the keys of a section, or the sections of a file. */
export function problemsAmong(adapters: Adapter[]): SstkError[] {
  const seen = new Set<string>();
  return adapters.flatMap(({ label, wwid, settings, at }) => {
    if (wwid === '')
      return new SstkError('HBA_WWID', `[${label}] has no WWID`, {
        at,
        hint: 'Give the port name, or * for every port.',
      });
    if (seen.has(wwid)) return new SstkError('HBA_WWID', `adapter ${wwid} is given twice`, { at });
    seen.add(wwid);
    if (!settings.BootDeviceWWID || settings['BootDeviceLUN[0]'] !== '') return [];
    return new SstkError('HBA_LUN', `[${label}] names a boot device, but its LUN is empty`, { at });
  });
}

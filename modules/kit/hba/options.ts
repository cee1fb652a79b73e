import { checkCaptureOrApply } from '../capture-or-apply.ts';
import type { Args } from '../schema.ts';
import { captureOptions } from '../shared-options.ts';
import { readIni } from './format.ts';
import { type Adapter, canonicalSetting, canonicalWwid, KEYS, type Key, problemsAmong } from './settings.ts';

const text = (description: string) => ({ type: 'string', verbatim: true, description }) as const;

/** What hpqlarep and hplpcfg both take. */
export const hbaOptions = {
  src: { type: 'file', description: 'An hba.ini file.' },
  adapters: {
    type: 'list',
    description: 'The same as YAML, one entry for each port. A key that is left out stays as it is.',
    items: {
      type: 'dict',
      options: {
        wwid: { ...text("The port's name, or `*` for every port that has no entry of its own."), required: true },
        host_adapter_bios_enable: { type: 'boolean', description: "Run the adapter's boot code." },
        select_boot_enable: {
          type: 'boolean',
          description: 'Boot from the device named here, not the first one found.',
        },
        boot_device_wwid: text("The storage port to boot from. `''` clears it."),
        boot_device_lun: text('The LUN to boot from.'),
        efi_enable_selective_lun: { type: 'boolean', description: 'QLogic only: under EFI, offer only that LUN.' },
      },
    },
  },
  ...captureOptions,
} as const;

export const hbaReturns = {
  changes: 'Each port and key, with its value before and after.',
  reboot_required: 'True when a change waits for the next boot.',
  dest: 'The capture that was written.',
  content: 'The capture, when there is no `dest`.',
  adapters: 'With `state: captured`: the ports, in the shape of the option.',
};

export type HbaArguments = Args<typeof hbaOptions> & { route?: string };

export function validateHbaTask(args: HbaArguments): void {
  checkCaptureOrApply(args, ['src', 'adapters']);
  wantedBy(args);
}

export function wantedBy({ src, adapters = [] }: HbaArguments): Adapter[] {
  const file = src ? readIni(src) : { sections: [], problems: [] };
  const listed = adapters.map((given, index): Adapter => {
    const stated = (Object.keys(KEYS) as Key[]).filter((key) => given[KEYS[key]] !== undefined);
    const settings = Object.fromEntries(stated.map((key) => [key, canonicalSetting(key, String(given[KEYS[key]]))]));
    return { label: `adapters[${index}]`, wwid: canonicalWwid('WWID', given.wwid), settings };
  });
  const wanted = [...file.sections, ...listed];
  const [problem] = [...file.problems, ...problemsAmong(wanted)];
  if (problem) throw problem;
  return wanted;
}

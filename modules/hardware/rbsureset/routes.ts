import type { RedfishBios } from '../../../hardware/redfish/bios.ts';
import { fetchRegistry } from '../../../hardware/redfish/registry.ts';
import { textAt } from '../../../hardware/redfish/resource.ts';
import { isOneShot, isPassword, isStatus } from '../../kit/bios-names.ts';
import { firmwareClassRoute } from '../../kit/firmware-attributes-route.ts';
import { biosResourceRoute } from '../../kit/redfish-bios-route.ts';
import type { Change } from '../../kit/result.ts';
import { type Route, Unavailable } from '../../kit/routes.ts';
import { toolkitRoute } from '../../kit/toolkit-route.ts';

/** How far a BIOS is from its defaults. A part that the route cannot tell is absent. */
export interface Distance {
  /** The settings in effect that differ. */
  now?: Change[];
  /** Those that would still differ after a restart. */
  next?: Change[];
  /** The firmware shows a reset waiting. */
  requested?: boolean;
}

export interface ResetDriver {
  read(): Promise<Distance>;
  reset(): Promise<void>;
}

type Values = Record<string, unknown>;

/** Real servers at their defaults report the processor's own limits here, against a default of 0. */
const MEASURED = /^UncoreFrequencyM(?:IN|AX)$|^SerialNumber$|^ProductId$/;
/**
 * Ignored in the comparison: names that the operator or the operating system gave, and a default that depends on the
 * TPM.
 */
const OF_THIS_SERVER = /^Server(?:Name|AssetTag)$|^TpmActivePcrs$/;

export function resetRoutes(password?: string): Route<ResetDriver>[] {
  const cannot = new Unavailable('the firmware offers no reset', 'Use the setup menu.');
  return [
    biosResourceRoute(password, (bios) => (bios.canReset ? redfishDriver(bios) : cannot)),
    toolkitRoute<ResetDriver>('rbsureset', (program) => ({
      read: async () => ({}),
      async reset() {
        const result = await program.run([]);
        if (result.rc !== 0) throw program.failed(result, 'the settings were not reset');
      },
    })),
    firmwareClassRoute<ResetDriver>(password, (firmware) => {
      if (!firmware.canReset) return cannot;
      return {
        async read() {
          const known = firmware.read().filter(({ defaultValue }) => defaultValue !== undefined);
          const values = Object.fromEntries(known.map(({ name, value }) => [name, value]));
          const defaults = Object.fromEntries(known.map(({ name, defaultValue }) => [name, defaultValue]));
          return known.length > 0 ? { next: differences(values, defaults) } : {};
        },
        reset: async () => firmware.resetToDefaults(),
      };
    }),
  ];
}

function redfishDriver(bios: RedfishBios): ResetDriver {
  let defaults: Values | undefined;
  return {
    async read() {
      const { resource, current, next, defaultsRequested } = await bios.read();
      defaults ??= (await bios.defaults()) ?? (await registryDefaults(bios, textAt(resource, 'AttributeRegistry')));
      const requested = defaultsRequested || next.RestoreManufacturingDefaults === 'Yes';
      return { requested, ...(defaults && { now: differences(current, defaults), next: differences(next, defaults) }) };
    },
    reset: () => bios.resetToDefaults(),
  };
}

async function registryDefaults(bios: RedfishBios, name: string | undefined): Promise<Values | undefined> {
  const entries = [...((await fetchRegistry(bios.redfish, name))?.entries ?? [])];
  const settable = entries.filter(([, entry]) => !entry.readOnly && !entry.unique && entry.defaultValue !== undefined);
  return settable.length > 0
    ? Object.fromEntries(settable.map(([key, entry]) => [key, entry.defaultValue]))
    : undefined;
}

function differences(values: Values, defaults: Values): Change[] {
  const isSetting = (name: string): boolean =>
    !(isStatus({ name }) || isOneShot(name) || isPassword(name) || MEASURED.test(name) || OF_THIS_SERVER.test(name));
  return Object.keys(values)
    .filter(
      (name) => defaults[name] !== undefined && String(values[name]) !== String(defaults[name]) && isSetting(name),
    )
    .map((name) => ({ name, before: String(values[name]), after: String(defaults[name]) }));
}

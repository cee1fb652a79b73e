import { BootNote } from '../../../hardware/machine/this-boot.ts';
import { isIdentity } from '../../kit/bios-names.ts';
import type { ConvergingModule, ModuleContext } from '../../kit/module.ts';
import { chooseRoute, type Route } from '../../kit/routes.ts';
import type { Attribute, Bios, BiosDriver } from './bios.ts';
import { formatDataFile } from './data-file.ts';
import { type BiosPlan, type BiosState, isStillRefused, pendingOf, planBios } from './plan.ts';
import { firmwareAttributesRoute } from './routes/firmware-attributes.ts';
import { redfishBiosRoute } from './routes/redfish.ts';
import { romRoute } from './routes/rom.ts';
import { vendorRoute } from './routes/vendor.ts';
import type { ConrepArgs } from './schema.ts';
import { type SettingValue, sameValue } from './value.ts';
import { type WantedSetting, wantedSettings } from './wanted.ts';

/** The values in effect of settings that were written since the server started. Null for one that had none. */
type InEffect = Record<string, SettingValue | null>;

interface State extends BiosState {
  inEffect: InEffect;
}

export const body: ConvergingModule<ConrepArgs, State, BiosPlan> = {
  routes: routesFor({}),

  async read(args, context) {
    const wanted = wantedSettings(args);
    const { route, driver } = await chooseRoute(routesFor(args), context, args.route);
    const inEffect = (driver.hidesPending && noteOf(context).read()) || {};
    return { route, driver, wanted, inEffect, bios: await readBios(driver, wanted, inEffect) };
  },

  plan: planBios,

  async apply({ values, passwords }, { driver, bios, inEffect }, _args, context) {
    if (driver.hidesPending) {
      for (const { name, next = null } of bios.attributes) {
        if (values.has(name) && !Object.hasOwn(inEffect, name)) inEffect[name] = next;
      }
      noteOf(context).write(inEffect);
    }
    if (values.size > 0) await driver.write(values);
    for (const change of passwords) await driver.changePassword?.(change);
  },

  async readBack(previous) {
    return { ...previous, bios: await readBios(previous.driver, previous.wanted, previous.inEffect) };
  },

  capture({ route, bios }, args) {
    const valuesOf = (attributes: Attribute[]): [string, SettingValue][] =>
      attributes.flatMap(({ name, next }) => (next === undefined ? [] : [[name, next]]));
    const anonymous = args.include_identity === false;
    const values = valuesOf(bios.attributes.filter((attribute) => !anonymous || !isIdentity(attribute)));
    const identity = valuesOf(bios.attributes.filter((attribute) => isIdentity(attribute) && !attribute.readOnly));
    const pending = pendingOf(bios);
    const waiting = Object.keys(pending);
    const warnings = waiting.length > 0 ? [`captured values that still wait for a restart: ${waiting.join(', ')}`] : [];
    return {
      text: (!anonymous && bios.captureText) || formatDataFile(values, bios.platform),
      result: {
        route,
        reboot_required: waiting.length > 0,
        settings: Object.fromEntries(values),
        identity: Object.fromEntries(identity.filter(([, value]) => value !== '')),
        pending,
        ...(bios.lastApplyErrors?.length && { last_apply_errors: bios.lastApplyErrors }),
        warnings,
      },
    };
  },
};

function routesFor(args: Pick<ConrepArgs, 'definition' | 'password'>): Route<BiosDriver>[] {
  const usual = [redfishBiosRoute(args.password), vendorRoute(args.definition)];
  // A definition can name settings that are hidden from Redfish.
  if (args.definition) usual.reverse();
  return [...usual, firmwareAttributesRoute(args.password), romRoute(args.definition)];
}

async function readBios(driver: BiosDriver, wanted: WantedSetting[], inEffect: InEffect): Promise<Bios> {
  const bios = await driver.read((bare) => {
    const attributes = new Map(bare.attributes.map((attribute) => [attribute.name, attribute]));
    return wanted.every(({ name, value }) => {
      const attribute = attributes.get(name);
      return attribute && sameValue(attribute.next, value) && !isStillRefused({ attribute, value });
    });
  });
  for (const attribute of bios.attributes) {
    if (Object.hasOwn(inEffect, attribute.name)) attribute.current = inEffect[attribute.name] ?? '';
  }
  return bios;
}

function noteOf(context: ModuleContext): BootNote<InEffect> {
  return new BootNote(context.machine, 'bios-in-effect');
}

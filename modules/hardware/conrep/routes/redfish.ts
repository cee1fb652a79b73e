import type { AttributeValues, BiosReading, RedfishBios } from '../../../../hardware/redfish/bios.ts';
import { describeMessages } from '../../../../hardware/redfish/messages.ts';
import { fetchRegistry, holds, type Registry, type RegistryEntry } from '../../../../hardware/redfish/registry.ts';
import { oemOf, type Resource, textAt } from '../../../../hardware/redfish/resource.ts';
import { isPassword } from '../../../kit/bios-names.ts';
import type { ModuleContext } from '../../../kit/module.ts';
import { biosResourceRoute } from '../../../kit/redfish-bios-route.ts';
import type { Route } from '../../../kit/routes.ts';
import type { Attribute, Bios, BiosDriver, Conflict, Values } from '../bios.ts';
import type { Platform } from '../data-file.ts';
import type { Shape } from '../shape.ts';

export function redfishBiosRoute(password: string | undefined): Route<BiosDriver> {
  return biosResourceRoute(password, redfishDriver);
}

function redfishDriver(service: RedfishBios, context: ModuleContext): BiosDriver {
  const platform = platformOf(service.system.body);
  let registry: Promise<Registry | undefined> | undefined;
  let held: AttributeValues = {};
  return {
    async read(isSettled) {
      const reading = await service.read();
      held = reading.next;
      if (reading.defaultsRequested) context.warn('a reset to defaults is pending, and may undo these settings');
      // The registry is over a megabyte, and an iLO is slow to send it.
      const bare = toBios(reading, platform, undefined);
      if (!registry && isSettled(bare)) return bare;
      if (service.refusal) return { ...bare, conflicts: refuseAll(service.refusal) };
      registry ??= fetchRegistry(service.redfish, textAt(reading.resource, 'AttributeRegistry'));
      if (await registry) return toBios(reading, platform, await registry);
      context.warn('the management processor has no BIOS registry, so values cannot be checked before they are sent');
      return bare;
    },
    write(values) {
      const typed = Array.from(values, ([name, value]) => {
        if (typeof held[name] === 'number') return [name, Number(value)];
        return [name, typeof held[name] === 'boolean' ? value === 'true' : value];
      });
      return service.write(Object.fromEntries(typed));
    },
    changePassword: ({ which, from, to }) => service.changePassword(which, from, to),
  };
}

function refuseAll(refusal: string): Bios['conflicts'] {
  const hint = "Use the maker's own tool, or update the BMC's firmware.";
  return (_wanted, changing) => Array.from(changing, (name) => ({ name, reason: `cannot be set: ${refusal}`, hint }));
}

function toBios(reading: BiosReading, platform: Platform, registry: Registry | undefined): Bios {
  const attributes: Attribute[] = [];
  for (const name of new Set([...Object.keys(reading.current), ...(registry?.entries.keys() ?? [])])) {
    const entry = registry?.entries.get(name);
    if (isPassword(name) || entry?.type === 'Password') continue;
    const aliases = entry?.displayName ? [entry.displayName] : [];
    const current = reading.current[name];
    if (current === undefined) {
      const unsupported = 'is for hardware that this server does not have';
      attributes.push({ name, aliases, unsupported, notFitted: true });
    } else {
      const values = { current: String(current), next: String(reading.next[name]) };
      const shape = shapeOf(entry, current);
      const failures = reading.failures.filter(({ args, related = [] }) => [...args, ...related].includes(name));
      const refusal = describeMessages(failures) || undefined;
      attributes.push({ name, aliases, ...values, shape, refusal, readOnly: entry?.readOnly, unique: entry?.unique });
    }
  }
  return {
    dialect: reading.flat ? 'ilo4' : 'redfish',
    platform,
    attributes,
    conflicts: registry && ((wanted, changing) => brokenDependencies(registry, reading, wanted, changing)),
    lastApplyErrors: reading.failures.map((message) => describeMessages([message])),
  };
}

function shapeOf(entry: RegistryEntry | undefined, current: AttributeValues[string]): Shape | undefined {
  if (typeof current === 'boolean') return { kind: 'choice', choices: [{ name: 'true' }, { name: 'false' }] };
  if (entry?.choices.length) return { kind: 'choice', choices: entry.choices };
  if (typeof current === 'number' || entry?.type === 'Integer') return { kind: 'integer', ...entry?.range };
  return entry && { kind: 'text', ...entry.text };
}

/** An iLO accepts such values, and the firmware then refuses them at the restart. */
function brokenDependencies(
  registry: Registry,
  reading: BiosReading,
  wanted: Values,
  changing: ReadonlySet<string>,
): Conflict[] {
  const final = (name: string): string | undefined => (wanted.get(name) ?? reading.next[name])?.toString();
  const active = registry.dependencies.filter((rule) => wanted.has(rule.attribute) && holds(rule, final));
  const conflicts = new Map<string, Conflict>();
  for (const { attribute: name, forcedValue, conditions } of active) {
    const causes = [...new Set(conditions.map((condition) => condition.attribute))];
    const isForced = active.some((rule) => rule.attribute === name && rule.forcedValue !== undefined);
    const allowed = forcedValue ?? (isForced ? final(name) : String(reading.current[name]));
    if (final(name) === allowed || ![name, ...causes].some((each) => changing.has(each))) continue;
    const why = causes.map((cause) => `${cause} is ${final(cause)}`).join(' and ');
    const remedy = causes.includes('WorkloadProfile') ? 'Set WorkloadProfile: Custom' : `Change ${causes.join(' or ')}`;
    conflicts.set(name, { name, reason: `is held at '${allowed}' while ${why}`, hint: `${remedy} in the same task.` });
  }
  return [...conflicts.values()];
}

function platformOf(system: Resource): Platform {
  // Such as "U46 v2.34 (03/11/2025)".
  const rom = textAt(system, 'BiosVersion') ?? textAt(oemOf(system), 'Bios', 'Current', 'VersionString') ?? '';
  const processor = textAt(system, 'ProcessorSummary', 'Model') ?? textAt(system, 'Processors', 'ProcessorFamily');
  return {
    model: textAt(system, 'Model'),
    romFamily: /^[A-Z]\d\d\b/.exec(rom)?.[0],
    romDate: /\d\d\/\d\d\/\d{4}/.exec(rom)?.[0],
    processorMaker: /Intel|AMD|Ampere/.exec(processor ?? '')?.[0],
  };
}

import { locate, SstkError } from '../../../common/errors.ts';
import type { ConvergingModule, ModuleContext, Permission, Plan, PlannedChange } from '../module.ts';
import type { ModuleResult } from '../result.ts';
import { chooseRoute, type Route } from '../routes.ts';
import { writeIni } from './format.ts';
import { type HbaArguments, wantedBy } from './options.ts';
import { type Adapter, type BootSettings, EVERY_ADAPTER, KEYS, type Key } from './settings.ts';

export interface Port extends Adapter {
  /** Another name that a file may know it by. */
  alias?: string;
  /** Why its settings could not be read. */
  fault?: SstkError;
  /** Its settings are stored, but not yet in effect. */
  pending?: boolean;
}

export interface Edit<P extends Port> {
  port: P;
  /** All its settings, as they are to be. */
  settings: BootSettings;
}

export interface HbaDriver<P extends Port = Port> {
  needs?: Permission[];
  read(): Promise<P[]>;
  /** The settings as this route would store them. Throws for what it cannot store. */
  express?(settings: BootSettings): BootSettings;
  /** Throws if a port must not be given these settings. */
  check?(edit: Edit<P>): void;
  write(edits: Edit<P>[], all: P[], context: ModuleContext): Promise<ModuleResult | undefined>;
}

interface Reading {
  route: string;
  driver: HbaDriver;
  ports: Port[];
}

/** The body of a module that applies hba.ini through these routes. */
export function hbaModule(
  routes: Route<HbaDriver>[],
): ConvergingModule<HbaArguments, Reading, Plan & { edits: Edit<Port>[] }> {
  return {
    routes,

    async read(args, context) {
      const { route, driver } = await chooseRoute(routes, context, args.route);
      return { route, driver, ports: await driver.read() };
    },

    readBack: async (previous) => ({ ...previous, ports: await previous.driver.read() }),

    plan({ route, driver, ports }, args) {
      const edits: Edit<Port>[] = [];
      const changes: PlannedChange[] = [];
      const matched = matchPorts(wantedBy(args), ports);
      for (const [port, adapter] of matched) {
        try {
          const edit = { port, settings: settingsFor(port, adapter, route, driver) };
          const differing = keysOf(edit.settings).filter((key) => edit.settings[key] !== port.settings[key]);
          if (differing.length === 0) continue;
          driver.check?.(edit);
          edits.push(edit);
          for (const key of differing) {
            const [before = '', after = ''] = [port.settings[key], edit.settings[key]];
            changes.push({
              name: `${port.label} ${key}`,
              before: before || null,
              after: after || null,
              needs: driver.needs,
            });
          }
        } catch (error) {
          throw locate(error, adapter.at);
        }
      }
      const waiting = [...matched.keys()].some(({ pending }) => pending);
      return { edits, changes, result: { route, reboot_required: changes.length > 0 || waiting } };
    },

    apply: async ({ edits }, { driver, ports }, _, context) => ({
      ...(await driver.write(edits, ports, context)),
      reboot_required: true,
    }),

    capture({ route, ports }) {
      const faults = ports.flatMap(({ fault }) => fault ?? []);
      const readable = ports.filter(({ fault }) => !fault);
      const fatal = faults.find(({ code }) => code !== 'HBA_UNKNOWN_CHIP' || readable.length === 0);
      if (fatal) throw fatal;
      const adapters = readable.map(({ wwid, settings }) => ({
        wwid,
        ...Object.fromEntries(keysOf(settings).map((key) => [KEYS[key], settings[key]])),
      }));
      const warnings = faults.map(({ message }) => `left out of the capture: ${message}`);
      return { text: writeIni(readable), result: { route, adapters, ...(warnings.length > 0 && { warnings }) } };
    },
  };
}

/** Throws for an abbreviated WWID, on a route that must store the whole name. */
export function requireWholeTarget({ BootDeviceWWID: target }: BootSettings): void {
  if (target && target.length !== 16)
    throw new SstkError('HBA_WWID', `BootDeviceWWID must be 16 hex digits, not '${target}'`);
}

/** Sections are matched by WWID, never by number: ports change their order between boots and servers. */
function matchPorts(wanted: Adapter[], ports: Port[]): Map<Port, Adapter> {
  const fallback = wanted.find(({ wwid }) => wwid === EVERY_ADAPTER);
  const matched = new Map<Port, Adapter>();
  for (const adapter of wanted.filter((each) => each !== fallback)) {
    const found = ports.filter(({ wwid, alias }) => wwid.endsWith(adapter.wwid) || alias?.endsWith(adapter.wwid));
    const [port] = found;
    if (!port) {
      throw (
        ports.find(({ fault, wwid }) => fault && wwid === '')?.fault ??
        new SstkError('HBA_NOT_FOUND', `this host has no adapter with WWID ${adapter.wwid}`, {
          at: adapter.at,
          hint: `It has ${ports.map(({ wwid }) => wwid).join(', ')}. WWID=* stands for all of them.`,
        })
      );
    }
    if (found.length > 1 || matched.has(port)) {
      throw new SstkError('HBA_WWID', `WWID ${adapter.wwid} does not single out one adapter`, { at: adapter.at });
    }
    matched.set(port, adapter);
  }
  if (fallback) for (const port of ports) matched.set(port, matched.get(port) ?? fallback);
  return matched;
}

function settingsFor(port: Port, { settings }: Adapter, route: string, driver: HbaDriver): BootSettings {
  if (port.fault) throw port.fault;
  const missing = keysOf(settings).find((key) => !(key in port.settings));
  if (missing) throw new SstkError('HBA_SETTING', `${missing} cannot be set through ${route}`, { hint: 'Remove it.' });
  const merged = { ...port.settings, ...settings };
  if (merged['BootDeviceLUN[0]'] === '') merged['BootDeviceLUN[0]'] = '0';
  return driver.express?.(merged) ?? merged;
}

function keysOf(settings: BootSettings): Key[] {
  return Object.keys(settings) as Key[];
}

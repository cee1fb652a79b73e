import { at, linkOf, oemOf, type Resource, textAt } from '../../../hardware/redfish/resource.ts';
import type { Redfish } from '../../../hardware/redfish/service.ts';
import { change, query } from '../../../hardware/ribcl/ribcl.ts';
import { tag } from '../../../hardware/ribcl/script.ts';
import { ribclRoutes } from '../../kit/bmc-routes.ts';
import { redfishRoute } from '../../kit/redfish-route.ts';
import { type Route, Unavailable } from '../../kit/routes.ts';

export type Light = 'on' | 'off' | 'blinking' | 'unknown';

export interface UidDriver {
  read(): Promise<Light>;
  set(isOn: boolean): Promise<unknown>;
}

/** The words of Redfish's two properties, and of RIBCL. */
const LIGHTS = new Map<string, Light>([
  ['lit', 'on'],
  ['true', 'on'],
  ['on', 'on'],
  ['false', 'off'],
  ['off', 'off'],
  ['blinking', 'blinking'],
  ['flashing', 'blinking'],
]);

export const uidRoutes: Route<UidDriver>[] = [
  redfishRoute(openRedfishLight),
  ...ribclRoutes<UidDriver>(async (ribcl) => ({
    read: async () => lightOf((await query(ribcl, 'SERVER_INFO', 'GET_UID_STATUS'))?.attributes.UID),
    set: (isOn) => change(ribcl, 'SERVER_INFO', tag('UID_CONTROL', { UID: isOn ? 'Yes' : 'No' })),
  })),
];

/** Some iLO 7s have the light only on the chassis. */
async function openRedfishLight(redfish: Redfish): Promise<UidDriver | Unavailable> {
  const system = await redfish.system();
  const own = driverAt(redfish, system.uri, system.body);
  if (own) return own;
  const uri = linkOf(system.body, 'Chassis');
  const chassis = await redfish.find(uri);
  const shared = uri && chassis && driverAt(redfish, uri, chassis);
  return shared || new Unavailable('this Redfish service shows no UID light', "Update the BMC's firmware.");
}

function driverAt(redfish: Redfish, uri: string, resource: Resource): UidDriver | undefined {
  const property = propertyOf(resource);
  if (property === undefined) return undefined;
  const [on, off] = property === 'IndicatorLED' ? ['Lit', 'Off'] : [true, false];
  return {
    read: async () => lightOf(at(await redfish.get(uri), property)),
    set: async (isOn) => redfish.finish(await redfish.patch(uri, { [property]: isOn ? on : off })),
  };
}

/** The newer property is preferred, except on an iLO 5, where the older one also tells blinking from on. */
function propertyOf(resource: Resource): 'IndicatorLED' | 'LocationIndicatorActive' | undefined {
  const older = textAt(resource, 'IndicatorLED') === undefined ? undefined : 'IndicatorLED';
  const newer = typeof at(resource, 'LocationIndicatorActive') === 'boolean' ? 'LocationIndicatorActive' : undefined;
  const isIlo = Object.keys(oemOf(resource)).length > 0;
  return isIlo ? (older ?? newer) : (newer ?? older);
}

function lightOf(value: unknown): Light {
  return LIGHTS.get(String(value).toLowerCase()) ?? 'unknown';
}

import { isIpmiAddress, openIpmiLan } from '../../hardware/ipmi/lan.ts';
import { PowerControl } from '../../hardware/power/control.ts';
import type { PowerDriver } from '../../hardware/power/driver.ts';
import { ipmiPower } from '../../hardware/power/ipmi.ts';
import { redfishPower } from '../../hardware/power/redfish.ts';
import { ribclPower } from '../../hardware/power/ribcl.ts';
import { ipmiRoutes, ribclRoutes } from './bmc-routes.ts';
import type { ModuleContext } from './context.ts';
import { refuseDuringFlash } from './flash-guard.ts';
import { redfishRoute } from './redfish-route.ts';
import { failure, type ModuleResult } from './result.ts';
import { chooseRoute, type Route, Unavailable } from './routes.ts';

/** The routes that are tried when the task names none. */
export const powerRoutes: Route<PowerDriver>[] = [
  redfishRoute(redfishPower),
  ...ribclRoutes(async (ribcl) => ribclPower(ribcl)),
  ...ipmiRoutes(async (ipmi) => ipmiPower(ipmi)),
];

/** Taken only when it is asked for, since IPMI has no certificate by which to know the BMC. */
const lanRoute: Route<PowerDriver> = {
  name: 'lanplus',
  async open({ machine }) {
    const ipmi = await openIpmiLan(machine);
    return 'route' in ipmi ? ipmiPower(ipmi) : new Unavailable(ipmi.reason, ipmi.remedy);
  },
};

export interface Power {
  route: string;
  control: PowerControl;
}

/** The server's power, by the first route that reaches it or by the one named. It has been read once. */
export async function openPower(
  context: ModuleContext,
  { timeoutSeconds, route: only = 'auto' }: { timeoutSeconds: number; route?: string },
): Promise<Power> {
  const { machine, signal } = context;
  const byLan = only === lanRoute.name || (only === 'auto' && isIpmiAddress(machine.bmc));
  const routes = byLan ? [lanRoute] : powerRoutes;
  const { route, driver } = await chooseRoute(routes, context, only);
  const onServer = !machine.outOfBand || routes.some(({ name, inBand }) => name === route && inBand);
  const assertSafe = byLan
    ? undefined
    : () => refuseDuringFlash(context, 'a change of power', { lenient: route !== 'redfish' });
  return { route, control: await PowerControl.open(driver, { timeoutSeconds, signal, onServer, assertSafe }) };
}

/** What was last seen, as fields of a result. */
export function powerFields({ control }: Power): ModuleResult {
  const { power, postState } = control.watch.last;
  return { power, ...(postState !== undefined && { post_state: postState }) };
}

/** A failure that also reports the changes seen before it, and any order that may still take effect. */
export function powerFailure(error: unknown, power: Power): ModuleResult {
  const { sent, seen } = power.control;
  const isOpen = sent.at(-1) !== seen.at(-1);
  return { ...failure(error), ...powerFields(power), changed: seen.length > 0, ...(isOpen && { outcome: 'unknown' }) };
}

/** Waits for the end of POST, or warns that this route cannot see it. */
export async function waitForPost({ route, control }: Power, context: ModuleContext): Promise<void> {
  if (await control.watch.endOfPost()) return;
  context.warn(`the end of POST was not waited for, as this BMC does not report it by ${route}`);
}

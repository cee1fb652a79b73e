import { errorCode } from '../../common/errors.ts';
import { isLoopback, locateBmc } from '../../hardware/bmc/host-interface.ts';
import { assertRightBmc, redfishIdentity } from '../../hardware/bmc/server-identity.ts';
import { bmcOrigin, WeakGroupError } from '../../hardware/bmc/socket.ts';
import { Redfish } from '../../hardware/redfish/service.ts';
import type { ModuleContext } from './module.ts';
import { type Route, Unavailable } from './routes.ts';

const opened = new WeakMap<ModuleContext, Promise<Redfish | Unavailable>>();

/** The `redfish` route of a module. `open` returns Unavailable when the service lacks what the module needs. */
export function redfishRoute<Driver>(
  open: (redfish: Redfish, context: ModuleContext) => Promise<Driver | Unavailable>,
): Route<Driver> {
  return {
    name: 'redfish',
    async open(context) {
      const redfish = await openRedfish(context);
      return redfish instanceof Unavailable ? redfish : open(redfish, context);
    },
  };
}

/** The host's Redfish service. A task has one, which is closed when the task ends. */
export function openRedfish(context: ModuleContext): Promise<Redfish | Unavailable> {
  const redfish = opened.get(context) ?? connect(context);
  opened.set(context, redfish);
  return redfish;
}

async function connect(context: ModuleContext): Promise<Redfish | Unavailable> {
  const bmc = locateBmc(context.machine);
  if ('reason' in bmc) return new Unavailable(bmc.reason, bmc.remedy);
  const { origin, protocol, hostname } = bmcOrigin(bmc);
  if (protocol === 'http:' && !isLoopback(hostname)) {
    context.warn(`${origin} is plain HTTP, so the BMC password crosses the network unencrypted`);
  }
  const tooOld = (reason: string): Unavailable =>
    new Unavailable(reason, 'Redfish needs iLO 4 firmware 2.00 or later.');
  try {
    const redfish = await Redfish.open(bmc);
    if (!redfish) return tooOld(`${origin} has no Redfish service`);
    context.defer(() => redfish.close());
    await assertRightBmc(context.machine, () => redfishIdentity(redfish));
    return redfish;
  } catch (error) {
    if (error instanceof WeakGroupError) return new Unavailable(error.message, WeakGroupError.remedy);
    // iLO 2 and 3 stop at TLS versions that no Redfish service uses.
    if (errorCode(error) === 'BMC_TLS_PROTOCOL') return tooOld((error as Error).message);
    throw error;
  }
}

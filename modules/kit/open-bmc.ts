import type { Redfish } from '../../hardware/redfish/service.ts';
import type { Ribcl } from '../../hardware/ribcl/ribcl.ts';
import { ribclRoutes } from './bmc-routes.ts';
import type { ModuleContext } from './context.ts';
import { redfishRoute } from './redfish-route.ts';
import { chooseRoute, type Route } from './routes.ts';

export type BmcLink = { redfish: Redfish } | { ribcl: Ribcl };

const ROUTES: Route<BmcLink>[] = [
  redfishRoute(async (redfish) => ({ redfish })),
  ...ribclRoutes(async (ribcl) => ({ ribcl })).filter(({ inBand }) => !inBand),
];

/** The BMC at `sstk_bmc_url`, by Redfish if it has that and otherwise by RIBCL. */
export async function openBmc(context: ModuleContext): Promise<BmcLink> {
  return (await chooseRoute(ROUTES, context)).driver;
}

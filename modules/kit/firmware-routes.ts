import type { Inventory } from '../../formats/firmware/device.ts';
import { inventoryByRedfish, inventoryByRibcl } from '../../hardware/firmware/inventory.ts';
import { ribclRoutes } from './bmc-routes.ts';
import { redfishRoute } from './redfish-route.ts';
import { type Route, Unavailable } from './routes.ts';

const NOT_LISTED = new Unavailable('the service has no firmware inventory', "Update the BMC's firmware.");

export const firmwareInventoryRoutes: Route<Inventory>[] = [
  redfishRoute(async (redfish) => (await inventoryByRedfish(redfish)) ?? NOT_LISTED),
  ...ribclRoutes(inventoryByRibcl),
];

import { firmwareInventoryRoutes } from '../../kit/firmware-routes.ts';
import type { DirectModule } from '../../kit/module.ts';
import { chooseRoute } from '../../kit/routes.ts';
import type { FirmwareArgs } from './schema.ts';

export const body: DirectModule<FirmwareArgs> = {
  routes: firmwareInventoryRoutes,

  async run(args, context) {
    const { route, driver: inventory } = await chooseRoute(firmwareInventoryRoutes, context, args.route);
    const { devices: firmware, generation } = inventory;
    return { firmware, ...(generation && { ilo_generation: generation }), route, ansible_facts: { firmware } };
  },
};

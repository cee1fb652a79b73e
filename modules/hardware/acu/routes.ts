import { errorCode } from '../../../common/errors.ts';
import { SmartStorageConfig } from '../../../hardware/redfish-storage/smart-storage.ts';
import { configLinks } from '../../../hardware/redfish-storage/smart-storage-state.ts';
import { RedfishVolumes } from '../../../hardware/redfish-storage/volumes.ts';
import { INCOMPLETE } from '../../../hardware/redfish-storage/volumes-state.ts';
import { findCli } from '../../../hardware/ssacli/driver.ts';
import type { Controller } from '../../../hardware/storage/model.ts';
import type { StorageDriver } from '../../../hardware/storage/steps.ts';
import { redfishRoute } from '../../kit/redfish-route.ts';
import { type Route, Unavailable } from '../../kit/routes.ts';

/** A route is there only if it sees a controller, so opening it is also the first read. */
export interface Opened {
  driver: StorageDriver;
  controllers: Controller[];
  /** The CLI's own name. */
  program?: string;
}

export const NO_CONTROLLERS = 'No controllers detected';

const cli: Route<Opened> = {
  name: 'ssacli',
  inBand: true,
  async open({ machine }) {
    const driver = findCli(machine);
    if (!driver) {
      return new Unavailable(
        'none of ssacli, hpssacli and hpacucli is installed',
        'Install one, name its directory in sstk_tools_path, or deliver it with sstk_tools.',
      );
    }
    const controllers = await driver.read();
    if (controllers.length > 0) return { driver, controllers, program: driver.name };
    return new Unavailable(
      `${driver.name} says: ${NO_CONTROLLERS} (ACU error 2821)`,
      'If there is one, load sg and its driver (hpsa, smartpqi or cciss).',
    );
  },
};

const volumes = redfishRoute<Opened>(async (redfish) => {
  const driver = new RedfishVolumes(redfish);
  const hasOlderRoute = async (): Promise<boolean> => configLinks((await redfish.system()).body).length > 0;
  const remedy = 'It needs iLO 6, or iLO 5 with recent controller firmware.';
  try {
    const controllers = await driver.read();
    if (controllers.length === 0)
      return new Unavailable('the service lists no RAID controller with a Volumes collection', remedy);
    const isWritable = controllers.some((controller) => !controller.frozen);
    return isWritable || !(await hasOlderRoute())
      ? { driver, controllers }
      : new Unavailable('its Volumes collections are read-only', remedy);
  } catch (error) {
    if (errorCode(error) === INCOMPLETE && (await hasOlderRoute()))
      return new Unavailable((error as Error).message, remedy);
    throw error;
  }
});

const smartStorageConfig = redfishRoute<Opened>(async (redfish) => {
  const driver = new SmartStorageConfig(redfish);
  const controllers = await driver.read();
  if (controllers.length > 0) return { driver, controllers };
  return new Unavailable('the service has no SmartStorageConfig', 'Only iLO 5 with a Smart Array has it.');
});

export const routes: Route<Opened>[] = [cli, volumes, { ...smartStorageConfig, name: 'smartstorageconfig' }];

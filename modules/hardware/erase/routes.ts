import { SstkError } from '../../../common/errors.ts';
import type { DriveEraser } from '../../../hardware/erase/driver.ts';
import { readDirectDrives, redfishEraser } from '../../../hardware/erase/redfish.ts';
import { SmartStorageEraser } from '../../../hardware/erase/smart-storage.ts';
import { cliEraser } from '../../../hardware/erase/ssacli.ts';
import { SmartStorageConfig } from '../../../hardware/redfish-storage/smart-storage.ts';
import { configLinks } from '../../../hardware/redfish-storage/smart-storage-state.ts';
import { isLeftToSmartStorage, readStorage, requireComplete } from '../../../hardware/redfish-storage/volumes-state.ts';
import { findCli } from '../../../hardware/ssacli/driver.ts';
import { isSameController } from '../../../hardware/storage/family.ts';
import type { Controller } from '../../../hardware/storage/model.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { redfishRoute } from '../../kit/redfish-route.ts';
import { chooseRoute, type Route, Unavailable } from '../../kit/routes.ts';

export interface Source {
  route: string;
  driver: DriveEraser;
}

const cli: Route<DriveEraser> = {
  name: 'ssacli',
  inBand: true,
  async open({ machine }) {
    const tool = findCli(machine);
    if (!tool)
      return new Unavailable('none of ssacli, hpssacli and hpacucli is installed', 'Deliver it with sstk_tools.');
    const controllers = await tool.read();
    return controllers.length > 0
      ? cliEraser(tool, controllers)
      : new Unavailable(`${tool.name} sees no controller`, 'If there is one, load sg and its driver.');
  },
};

function standardRoute(taken: Controller[]): Route<DriveEraser> {
  return redfishRoute<DriveEraser>(async (redfish) => {
    const { body: system } = await redfish.system();
    const listed = await readStorage(redfish, system);
    const hasOlderRoute = configLinks(system).length > 0;
    const controllers = listed
      .filter((each) => !taken.some((other) => isSameController(each, other)))
      .filter((each) => !isLeftToSmartStorage(each, system));
    requireComplete(controllers);
    const older = hasOlderRoute ? await new SmartStorageConfig(redfish, [...taken, ...controllers]).read() : [];
    const all = [...controllers, ...(await readDirectDrives(redfish, [...taken, ...listed, ...older]))];
    if (all.length > 0) return redfishEraser(redfish, all);
    return new Unavailable('the service lists no further drives under Storage', 'It needs iLO 5 or later.');
  });
}

function smartStorageRoute(taken: Controller[]): Route<DriveEraser> {
  const route = redfishRoute<DriveEraser>(async (redfish) => {
    const controllers = await new SmartStorageConfig(redfish, [...taken]).read();
    if (controllers.length > 0) return new SmartStorageEraser(redfish, controllers);
    return new Unavailable('the service has no further SmartStorageConfig', 'Only iLO 5 with a Smart Array has it.');
  });
  return { ...route, name: 'smartstorageconfig' };
}

/** Opens routes in order of preference until `isEnough`. Each leaves alone the controllers of those before it. */
export async function openSources(
  context: ModuleContext,
  only: string,
  isEnough: (controllers: Controller[]) => boolean,
): Promise<Source[]> {
  const taken: Controller[] = [];
  const sources: Source[] = [];
  const reasons: string[] = [];
  const routes = [cli, standardRoute(taken), smartStorageRoute(taken)];
  for (const route of routes.filter(({ name }) => only === 'auto' || name === only)) {
    try {
      const source = await chooseRoute([route], context, only);
      sources.push(source);
      taken.push(...source.driver.controllers);
      if (isEnough(taken)) break;
    } catch (error) {
      if (!(error instanceof SstkError && error.code === 'NO_ROUTE')) throw error;
      reasons.push(...error.message.split('\n').slice(1));
    }
  }
  if (sources.length > 0) return sources;
  throw new SstkError('NO_ROUTE', ['no route to any drive. Tried:', ...reasons].join('\n'));
}

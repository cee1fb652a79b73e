import type { SmartArrayCli } from '../ssacli/driver.ts';
import type { Controller, Drive } from '../storage/model.ts';
import { type DriveEraser, patternFor, stateIn, type Wanted } from './driver.ts';

/** The commands are those of proliantutils (hpssa/objects.py), without its fall-back to writing zeros. */
export function cliEraser(cli: SmartArrayCli, controllers: Controller[]): DriveEraser {
  return {
    controllers,
    marksEnd: true,
    needsRestart: false,
    methodFor: (drive, wanted) => optionsFor(drive, wanted).join(' '),
    progress: async ({ drive }) => ({ state: stateIn(drive.status ?? ''), detail: drive.status }),
    refusal: async ({ controller }) =>
      controller.address ? controller.frozen : `${cli.name} shows neither a slot nor a serial number to address it by`,
    async start({ controller, drive }, wanted) {
      const target = ['ctrl', controller.address, 'pd', drive.id];
      await cli.perform([...target, 'modify', 'erase', ...optionsFor(drive, wanted), 'forced']);
      return undefined;
    },
  };
}

function optionsFor(drive: Drive, wanted: Wanted): string[] {
  const pattern = `erasepattern=${patternFor(drive, wanted)}`;
  return wanted === 'zero' ? [pattern] : [pattern, 'unrestricted=off'];
}

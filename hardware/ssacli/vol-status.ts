import { arrayLetter, type Controller, type Drive } from '../storage/model.ts';
import { parseRaidLevel } from '../storage/raid.ts';
import { LONGEST_LINE } from './sections.ts';

/** Health from `cciss_vol_status -V`, for hosts without the vendor's CLI. It does not tell which drives form an array. */
export function parseVolumeStatus(text: string): Controller[] {
  const controllers: Controller[] = [];
  let inFailedDrives = false;
  for (const line of text.split('\n').map((each) => each.slice(0, LONGEST_LINE).trim())) {
    const model = /^Controller: (.+)/.exec(line)?.[1];
    if (model) controllers.push(emptyController(model));
    const controller = controllers.at(-1);
    if (!controller) continue;
    if (/^(?:Failed|Physical) drives:/.test(line)) inFailedDrives = line.startsWith('Failed');
    controller.firmware ??= /^Running firmware: (.+)/.exec(line)?.[1];
    if (/^Write cache (?:temporarily|permanently) disabled/i.test(line)) controller.cacheStatus = line;
    const drive = readDrive(line, inFailedDrives);
    if (drive) controller.drives.push(drive);
    readVolume(line, controller);
  }
  return controllers;
}

function emptyController(model: string): Controller {
  return {
    name: model,
    address: '',
    model,
    refusedLevels: [],
    settings: {},
    boot: {},
    notices: [],
    drives: [],
    arrays: [],
  };
}

function readVolume(line: string, controller: Controller): void {
  const match = /^(\/dev\/[^:]+): \(.*?\) (RAID .*?) Volume (\d+)\S* status: ([^.]*)\.?(.*)/.exec(line);
  if (!match) return;
  const [, , raid, index, status, details = ''] = match;
  controller.arrays.push({
    letter: arrayLetter(controller.arrays.length),
    status: /(?<![^.])[^.]*has failed/.exec(details)?.[0].trim(),
    drives: [],
    spares: [],
    volumes: [{ number: Number(index) + 1, raid: parseRaidLevel(raid), status, slackMib: 0, uses: [] }],
  });
}

function readDrive(line: string, failed: boolean): Drive | undefined {
  const match = /^connector (\S+) box (\d+) bay (\d+)\s+(.*)/.exec(line);
  if (!match) return undefined;
  const [, port, box, bay, rest = ''] = match;
  const [vendor, model, serial, , ...status] = rest.split(/\s+/);
  const shown = rest.endsWith(' OK') ? 'OK' : status.join(' ') || undefined;
  return {
    id: `${port}:${box}:${bay}`,
    status: failed ? 'Failed' : shown,
    model: `${vendor} ${model}`,
    serial,
    unplaced: true,
    uses: [],
  };
}

import { errorCode } from '../../common/errors.ts';
import { powerOfSystem } from '../power/redfish.ts';
import { RedfishError } from '../redfish/messages.ts';
import { actionOf, linkOf, listAt, numberAt, type Resource, selfOf, textAt, uriOf } from '../redfish/resource.ts';
import type { Located, Redfish } from '../redfish/service.ts';
import type { Controller, Drive } from '../storage/model.ts';
import type { Bay, DriveEraser, Progress } from './driver.ts';

const ACTION = 'Drive.SecureErase';

/** See "Drive secure erase" in https://servermanagementportal.ext.hpe.com/docs/redfishservices/ilos/supplementdocuments/storage */
export function redfishEraser(redfish: Redfish, controllers: Controller[]): DriveEraser {
  const read = ({ drive }: Bay): Promise<Resource> => {
    if (drive.address === undefined) throw new Error(`drive ${drive.id} was not read over Redfish`);
    return redfish.get(drive.address);
  };
  return {
    controllers,
    marksEnd: false,
    needsRestart: false,
    methodFor: () => ACTION,
    async progress(bay, task) {
      const progress = progressOf(await read(bay), await readTask(redfish, task));
      return { ...progress, startMark: powerOfSystem((await redfish.system()).body).startMark };
    },
    async refusal(bay, wanted) {
      if (wanted !== 'sanitize') return `${ACTION} leaves the method to the controller, so it cannot do ${wanted}`;
      return actionOf(await read(bay), ACTION) ? undefined : `it does not offer ${ACTION}`;
    },
    async start(bay) {
      const action = actionOf(await read(bay), ACTION);
      if (!action) throw new Error(`drive ${bay.drive.id} no longer offers ${ACTION}`);
      const { status, body, headers } = await redfish.post(action.target, {});
      const task = textAt(body, 'TaskState') === undefined ? headers.location : selfOf(body);
      return status === 202 ? task?.replace(/^https?:\/\/[^/]+/, '') : undefined;
    },
  };
}

/** A task monitor has an empty body while it runs, and then the answer that the request would have had. */
async function readTask(redfish: Redfish, uri: string | undefined): Promise<Resource | undefined> {
  try {
    return await redfish.find(uri);
  } catch (error) {
    if (error instanceof RedfishError && [400, 409, 500].includes(error.status)) return { TaskState: 'Exception' };
    if (errorCode(error) === 'REDFISH_REPLY') return undefined;
    throw error;
  }
}

function progressOf(drive: Resource, task: Resource | undefined): Progress {
  const health = textAt(drive, 'Status', 'Health');
  const operation = listAt(drive, 'Operations')
    .map((each) => textAt(each, 'OperationName') ?? textAt(each, 'Operation') ?? '')
    .find((name) => /eras|saniti/i.test(name));
  if (operation) return { state: 'running', detail: operation };
  const taskState = textAt(task, 'TaskState');
  const taskDone = taskState === 'Completed' && (textAt(task, 'TaskStatus') ?? 'OK') === 'OK';
  if (!taskDone && /^(?:Completed|Exception|Killed|Cancelled)$/.test(taskState ?? ''))
    return { state: 'failed', detail: `its task ended badly (${taskState})`, health };
  if (taskState !== undefined && !taskDone)
    return { state: 'running', detail: `its task is ${taskState}`, onlyByTask: true };
  if (health === 'Critical') return { state: 'failed', detail: 'its health is Critical', health };
  return { state: 'idle', health, taskDone };
}

/** The drives that are on no RAID controller, such as NVMe drives on the board. `known` are passed over. */
export async function readDirectDrives(redfish: Redfish, known: Controller[]): Promise<Controller[]> {
  const serials = new Set(known.flatMap(({ drives }) => drives.map(({ serial }) => serial?.trim())));
  const addresses = new Set(known.flatMap(({ drives }) => drives.map(({ address }) => address)));
  const found: Controller[] = [];
  for (const { uri, body } of await redfish.members(linkOf((await redfish.system()).body, 'Storage'))) {
    const links = listAt(body, 'Drives').flatMap((link) => uriOf(link) ?? []);
    const unread = links.filter((link) => !addresses.has(link));
    const bays = await Promise.all(unread.map(async (link) => ({ uri: link, body: await redfish.get(link) })));
    const drives = bays
      .filter((bay) => textAt(bay.body, 'Status', 'State') !== 'Absent')
      .map(directDrive)
      .filter(({ serial }) => !serial || !serials.has(serial));
    for (const { serial } of drives) serials.add(serial);
    const model = textAt(body, 'Name') ?? 'unknown';
    const plain = { refusedLevels: [], settings: {}, boot: {}, notices: [], arrays: [] };
    if (drives.length > 0) found.push({ ...plain, name: textAt(body, 'Id') ?? model, address: uri, model, drives });
  }
  return found;
}

function directDrive({ uri, body }: Located): Drive {
  return {
    id: textAt(body, 'PhysicalLocation', 'PartLocation', 'ServiceLabel') ?? textAt(body, 'Id') ?? uri,
    address: uri,
    serial: textAt(body, 'SerialNumber')?.trim(),
    model: textAt(body, 'Model'),
    bytes: numberAt(body, 'CapacityBytes'),
    passedThrough: 'yes',
    uses: [],
  };
}

import { createHash } from 'node:crypto';
import { type BmcRequest, type BmcRoute, collection, Refusal, Reply, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { runQueue } from './flashing.ts';
import { type Agent, type Component, type FirmwareState, firmwareOf, type Task, updateFirmware } from './state.ts';

export const PUSH_URI = '/cgi-bin/uploadFile';
export const REPOSITORY_BYTES = 1_073_168_384;
const REPOSITORY = 'UpdateService/ComponentRepository';
const QUEUE = 'UpdateService/UpdateTaskQueue';
const QUEUE_TYPE = 'HpeComponentUpdateTaskQueueCollection';
const SETS = 'UpdateService/InstallSets';
const ILO_4_SERVICE = 'Managers/1/UpdateService';
const ILO_4_STATES = {
  Idle: 'IDLE',
  Verifying: 'PROGRESSING',
  Updating: 'PROGRESSING',
  Complete: 'COMPLETED',
  Error: 'ERROR',
};

/** An iLO derives an address from a name. */
export function idOf(name: string): string {
  return createHash('sha1').update(name).digest('hex').slice(0, 8);
}

export function isLocked({ recovery, tasks }: FirmwareState, filename: string): boolean {
  return recovery.includes(filename) || tasks.some((task) => task.filename === filename);
}

export function freeBytes({ repository }: FirmwareState): number {
  return repository.reduce((free, { size }) => free - size, REPOSITORY_BYTES);
}

export function updateRoutes(server: LabServer): BmcRoute[] {
  const { generation } = server.model.ilo;
  const tpm = (): Resource => ({ Status: { State: firmwareOf(server).tpm ? 'Enabled' : 'Absent' } });
  if (generation === 4) {
    const State = (): string => ILO_4_STATES[firmwareOf(server).service.state];
    return [
      { path: 'Managers/1', get: ({ link }) => ({ Oem: { Hp: { Links: { UpdateService: link(ILO_4_SERVICE) } } } }) },
      { path: ILO_4_SERVICE, get: () => ({ Id: 'UpdateService', Name: 'Update Service', State: State() }) },
    ];
  }
  return [
    { path: 'Systems/1', get: () => ({ TrustedModules: [tpm()] }) },
    { path: 'UpdateService', get: (request) => service(server, request) },
    ...repositoryRoutes(server),
    ...queueRoutes(server),
    ...Object.entries(emptyCollections(generation)).map(
      ([name, type]): BmcRoute => ({
        path: `UpdateService/${name}`,
        get: (request) => ({ '@odata.type': `#${type}.${type}`, ...collection(request, name, []) }),
      }),
    ),
    { path: SETS, get: (request) => collection(request, 'Install Sets', [`${SETS}/recovery`]) },
    { path: `${SETS}/recovery`, get: () => recoverySet(firmwareOf(server)) },
  ];
}

function service(server: LabServer, { link }: BmcRequest): Resource {
  const {
    service: { state, result, etag },
    writing,
    flashMs,
  } = firmwareOf(server);
  const { generation } = server.model.ilo;
  const percent = writing && Math.min(99, Math.floor((100 * (Date.now() - writing.began)) / Math.max(1, flashMs)));
  const Hpe = {
    State: state,
    ...(state === 'Updating' && { FlashProgressPercent: percent }),
    ...(result && { Result: { MessageId: result } }),
    ...(etag && { UploadCurrentEtag: etag }),
    Capabilities: { UpdateFWPKG: true },
    DowngradePolicy: 'AllowDowngrade',
    ComponentRepository: link(REPOSITORY),
    UpdateTaskQueue: link(QUEUE),
    InstallSets: link(SETS),
    ...Object.fromEntries(
      Object.keys(emptyCollections(generation)).map((name) => [name, link(`UpdateService/${name}`)]),
    ),
  };
  return { HttpPushUri: PUSH_URI, ServiceEnabled: true, Oem: { Hpe } };
}

/** The schemas require these links, by the type of their collections. */
function emptyCollections(generation: number): Record<string, string> {
  return {
    MaintenanceWindows: 'HpeMaintenanceWindowCollection',
    InvalidImageRepository: 'HpeInvalidImageCollection',
    ...(generation >= 7 && { RunningSoftwareInventory: 'SoftwareInventoryCollection' }),
  };
}

function recoverySet({ recovery }: FirmwareState): Resource {
  const Sequence = recovery.map((Filename) => ({
    Name: Filename,
    Command: 'ApplyUpdate',
    Filename,
    UpdatableBy: ['Bmc'],
  }));
  return { Id: 'recovery', Name: 'System Recovery Set', IsRecovery: true, Sequence };
}

function repositoryRoutes(server: LabServer): BmcRoute[] {
  const find = ({ params }: BmcRequest): Component | undefined =>
    firmwareOf(server).repository.find(({ id }) => id === params.id);
  const list = (request: BmcRequest): Resource => {
    const state = firmwareOf(server);
    const paths = state.repository.map(({ id }) => `${REPOSITORY}/${id}`);
    const Hpe = { ComponentCount: paths.length, FreeSizeBytes: freeBytes(state), TotalSizeBytes: REPOSITORY_BYTES };
    return { ...collection(request, 'Component Collection', paths), Oem: { Hpe } };
  };
  return [
    { path: REPOSITORY, get: list },
    {
      path: `${REPOSITORY}/:id`,
      get(request) {
        const stored = find(request);
        return stored && component(stored, isLocked(firmwareOf(server), stored.filename));
      },
      delete(request) {
        const filename = String(find(request)?.filename);
        if (isLocked(firmwareOf(server), filename)) throw new Refusal(400, 'iLO.2.14.FirmwareFileLocked');
        updateFirmware(server, (state) => {
          state.repository = state.repository.filter((each) => each.filename !== filename);
        });
      },
    },
  ];
}

function component(stored: Component, Locked: boolean): Resource {
  const { id, filename, size, created, version, deviceClass, targets, by, needsRestart } = stored;
  return {
    Id: id,
    Name: filename,
    Filename: filename,
    Filepath: filename,
    SizeBytes: size,
    Created: created,
    Version: version,
    DeviceClass: deviceClass,
    Targets: targets,
    UpdatableBy: by,
    Activates: needsRestart ? 'AfterReboot' : 'AfterDeviceReset',
    Locked,
  };
}

function queueRoutes(server: LabServer): BmcRoute[] {
  const paths = (): string[] => firmwareOf(server).tasks.map(({ id }) => `${QUEUE}/${id}`);
  return [
    {
      path: QUEUE,
      get: (request) => ({
        '@odata.type': `#${QUEUE_TYPE}.${QUEUE_TYPE}`,
        ...collection(request, 'Component Update Task Queue', paths()),
      }),
      post: (request) => addTask(server, request),
    },
    {
      path: `${QUEUE}/:id`,
      get({ params }) {
        const task = firmwareOf(server).tasks.find(({ id }) => id === params.id);
        return task && taskResource(task);
      },
      delete({ params }) {
        updateFirmware(server, (state) => {
          state.tasks = state.tasks.filter(({ id }) => id !== params.id);
        });
        void runQueue(server, 'Bmc');
      },
    },
  ];
}

function taskResource({ id, name, command, filename, by, overridesTpm, state, result }: Task): Resource {
  const task = { Id: id, Name: name, Command: command, Filename: filename, UpdatableBy: by, State: state };
  return { ...task, TPMOverride: overridesTpm, ...(result && { Result: { MessageId: result } }) };
}

function addTask(server: LabServer, { body, link }: BmcRequest): Reply {
  const missing = ['Name', 'Command', 'Filename', 'UpdatableBy'].find((property) => body[property] === undefined);
  if (missing) throw new Refusal(400, 'Base.1.4.PropertyMissing', [missing]);
  if (body.Command !== 'ApplyUpdate') throw new Refusal(400, 'Base.1.4.PropertyValueNotInList', ['Command']);
  const [name, filename] = [String(body.Name), String(body.Filename)];
  const id = idOf(name);
  updateFirmware(server, ({ tasks, repository }) => {
    if (tasks.some((task) => task.id === id)) throw new Refusal(400, 'Base.1.4.ResourceAlreadyExists');
    if (!repository.some((each) => each.filename === filename))
      throw new Refusal(400, 'iLO.2.14.UnableToModifyDueToMissingComponent');
    const [by, overridesTpm] = [body.UpdatableBy as Agent[], body.TPMOverride === true];
    tasks.push({ id, name, command: 'ApplyUpdate', filename, by, overridesTpm, state: 'Pending' });
  });
  void runQueue(server, 'Bmc');
  return new Reply(201, undefined, { Location: link(`${QUEUE}/${id}`)['@odata.id'] });
}

import { statSync, truncateSync } from 'node:fs';
import { type BmcRequest, type BmcRoute, Refusal } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import type { StandInTool } from '../../tools/tool.ts';
import { commit, DEVICE as RAID } from '../raid/block-devices.ts';
import { idOf } from '../raid/redfish-resources.ts';
import type { CardWithIlo } from '../raid/smart-storage-config.ts';
import { type Card, cardsOf, type Disk, everyCard, isAssigned, serialOf } from '../raid/state.ts';
import { eraseState, updateErase } from './state.ts';

const RUNNING = 'Erase In Progress';
const COMPLETE = 'Erase Complete. Reenable Before Using.';
const FAILED = 'Erase Failed';
const REASONS: Record<string, string> = {
  [RUNNING]: 'EraseInProgress',
  [COMPLETE]: 'EraseCompleted',
  [FAILED]: 'EraseFailed',
};
const CLI_ERASE =
  /^ctrl slot=(\w+) pd (\S+) modify erase erasepattern=(zero|block|overwrite|crypto)(?: unrestricted=o(?:n|ff))? forced$/;
const CLI_ENABLE = /^ctrl slot=(\w+) pd (\S+) modify enableeraseddrive$/;

interface Place {
  card: Card;
  disk: Disk;
}

function find(first: Card, matches: (card: Card, disk: Disk) => boolean): Place | undefined {
  return everyCard(first)
    .flatMap((card) => card.disks.map((disk) => ({ card, disk })))
    .find(({ card, disk }) => matches(card, disk));
}

/** Gives the reason if it declines. */
function begin(
  server: LabServer,
  serial: string,
  { pattern, byRedfish = false }: { pattern: string; byRedfish?: boolean },
): string | undefined {
  const first = server.state<Card>(RAID);
  const place = find(first, (card, disk) => serialOf(card, disk) === serial);
  if (!place || isAssigned(place.card, place.disk)) return 'The drive is not an unassigned one.';
  const { card, disk } = place;
  if ([RUNNING, COMPLETE, 'Failed'].includes(disk.status)) return `The drive's status is ${disk.status}`;
  const isSanitize = /block|overwrite|crypto/i.test(pattern);
  if ((isSanitize && card.generation < 9) || (disk.ssd ? /overwrite/i : /block|crypto/i).test(pattern))
    return 'The drive does not support this erase pattern.';
  const { outcome } = eraseState(server);
  if (outcome === 'ignored') return undefined;
  disk.status = RUNNING;
  commit(server, first);
  updateErase(server, ({ drives }) => {
    drives[serial] = { pattern, byRedfish, startedAt: Date.now(), fails: outcome === 'failure', wasSeen: false };
  });
  return undefined;
}

/** Ends the erases whose time is up. `watched` is the drive that a client is about to read, or all of them. */
function advance(server: LabServer, watched?: string): void {
  const { drives, ms } = eraseState(server);
  for (const [serial, erase] of Object.entries(drives).filter(([each]) => (watched ?? each) === each)) {
    const isOver = erase.wasSeen && Date.now() >= erase.startedAt + ms;
    if (isOver) finish(server, serial, erase);
    updateErase(server, (state) => {
      if (isOver) delete state.drives[serial];
      else state.drives[serial] = { ...erase, wasSeen: true };
    });
  }
}

function finish(server: LabServer, serial: string, { fails, byRedfish }: { fails: boolean; byRedfish: boolean }): void {
  const first = server.state<Card>(RAID);
  const disk = find(first, (card, each) => serialOf(card, each) === serial)?.disk;
  if (!disk) return;
  if (!fails) wipe(server, disk);
  if (byRedfish) disk.status = fails ? 'Failed' : 'OK';
  else Object.assign(disk, { status: fails ? FAILED : COMPLETE, exposed: false });
  commit(server, first);
}

export function wipe(server: LabServer, { disk }: Disk): void {
  if (disk === undefined) return;
  const path = server.path('/dev', disk);
  const { size } = statSync(path);
  truncateSync(path, 0);
  truncateSync(path, size);
}

/** Adds `pd ID modify erase` and `modify enableeraseddrive` to the RAID device's CLI. */
export function withErase(server: LabServer, cli: StandInTool): StandInTool {
  return (call) => {
    const line = call.args.join(' ');
    const [, slot, id, pattern] = CLI_ERASE.exec(line) ?? CLI_ENABLE.exec(line) ?? [];
    if (id === undefined) {
      advance(server);
      return cli(call);
    }
    const first = server.state<Card>(RAID);
    const place = find(first, (card, disk) => cardsOf(first).includes(card) && card.slot === slot && disk.id === id);
    let refusal = place ? undefined : 'The drive was not detected.';
    if (place && pattern) refusal = begin(server, serialOf(place.card, place.disk), { pattern });
    else if (place?.disk.status === COMPLETE) {
      place.disk.status = 'OK';
      commit(server, first);
    }
    if (refusal)
      call.print(
        `\nError: This operation is not supported with the current configuration.\n       Reason: ${refusal}\n`,
      );
    return refusal ? 1 : 0;
  };
}

/** During POST, before the RAID device applies the rest of the request. */
export function beginStaged(server: LabServer): void {
  const card = server.state<CardWithIlo>(RAID);
  const { Actions = [], DataGuard } = card.ilo?.pending ?? {};
  if (DataGuard !== 'Disabled') return;
  for (const action of Actions as { Action: string; ErasePattern: string; PhysicalDriveList: string[] }[]) {
    const disks = card.disks.filter(
      ({ id }) => action.Action === 'PhysicalDriveErase' && action.PhysicalDriveList.includes(id),
    );
    for (const disk of disks) begin(server, serialOf(card, disk), { pattern: action.ErasePattern });
  }
}

export function driveRoutes(server: LabServer): BmcRoute[] {
  const { generation } = server.model.ilo;
  const placeOf = ({ params: { storage, index } }: BmcRequest): Place | undefined => {
    const first = server.state<Card>(RAID);
    const isMeant = (card: Card): boolean => (storage ? idOf(card) === storage.toUpperCase() : card === first);
    return find(first, (card, disk) => isMeant(card) && disk === card.disks[Number(index)]);
  };
  /** The RAID device has already answered its share, so an end shows from the next read on. */
  const reading = (request: BmcRequest): Place | undefined => {
    const place = placeOf(request);
    if (place) advance(server, serialOf(place.card, place.disk));
    return place;
  };
  const standard: BmcRoute[] = [
    {
      path: 'Chassis/:storage/Drives/:index',
      get(request) {
        const place = reading(request);
        if (!place) return undefined;
        const { storage, index } = request.params;
        const target = request.link(`Chassis/${storage}/Drives/${index}/Actions/Drive.SecureErase`)['@odata.id'];
        return {
          Operations: place.disk.status === RUNNING ? [{ OperationName: 'Sanitize', PercentageComplete: 50 }] : [],
          ...(!isAssigned(place.card, place.disk) && { Actions: { '#Drive.SecureErase': { target } } }),
        };
      },
    },
    {
      path: 'Chassis/:storage/Drives/:index/Actions/Drive.SecureErase',
      post(request) {
        const place = placeOf(request);
        if (!place) throw new Refusal(404, 'Base.1.18.ResourceMissingAtURI');
        const refusal = begin(server, serialOf(place.card, place.disk), { pattern: 'default', byRedfish: true });
        if (refusal) throw new Refusal(400, 'Base.1.18.ResourceInUse');
      },
    },
  ];
  const older: BmcRoute = {
    path: 'Systems/1/SmartStorage/ArrayControllers/0/DiskDrives/:index',
    get(request) {
      const place = reading(request);
      return place && { DiskDriveStatusReasons: [REASONS[place.disk.status] ?? 'None'] };
    },
  };
  return generation === 5 ? [...standard, older] : standard;
}

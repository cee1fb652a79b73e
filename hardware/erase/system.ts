import { SstkError } from '../../common/errors.ts';
import { actionOf, at, isResource, linkOf, oemOf, type Resource, textAt } from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';
import type { EraseState, Progress } from './driver.ts';

// HPE's one-button erase: https://servermanagementportal.ext.hpe.com/docs/redfishservices/ilos/supplementdocuments/securesystemerase
export const SYSTEM_ERASE = 'SecureSystemErase';

/** One device in the iLO's report. */
export interface ReportEntry {
  serial?: string;
  name?: string;
  type?: string;
  status?: string;
  /** `Purge` or `Clear`, as NIST SP 800-88 uses them. */
  method?: string;
}

export function systemProgress(system: Resource): Progress {
  const [data, firmware] = ['UserDataEraseStatus', 'SystemROMAndiLOEraseStatus'].map(
    (name) => textAt(oemOf(system), name) ?? 'Idle',
  );
  return { state: stateOf([data, firmware]), detail: `user data: ${data}; ROM and iLO: ${firmware}` };
}

function stateOf(words: (string | undefined)[]): EraseState {
  if (words.includes('InProgress')) return 'running';
  // One half may be over before the other has begun, and a restart then would cut it short.
  if (words.includes('Initiated'))
    return words.every((word) => word === 'Initiated' || word === 'Idle') ? 'pending' : 'running';
  if (words.includes('Failed') || words.includes('CompletedWithErrors')) return 'failed';
  return words.every((word) => word === 'CompletedWithSuccess') ? 'complete' : 'idle';
}

/** While the server is off: when it last finished POST. */
export function offSince(system: Resource): string | undefined {
  return textAt(system, 'PowerState') === 'Off' ? textAt(oemOf(system), 'PostDiscoveryCompleteTimeStamp') : undefined;
}

/** Each of HPE's preconditions that is seen not to hold. */
export async function systemObstacles(redfish: Redfish, system: Resource, user: string | undefined): Promise<string[]> {
  if (!actionOf(system, SYSTEM_ERASE))
    return [`its BMC does not offer ${SYSTEM_ERASE}, which needs a Gen10 or later and iLO Advanced`];
  const found = await Promise.all([
    licenceObstacle(redfish),
    privilegeObstacle(redfish, user),
    lockObstacle(redfish, system),
    storageObstacles(redfish, system),
  ]);
  return found.flat();
}

async function licenceObstacle(redfish: Redfish): Promise<string[]> {
  const licences = await redfish.members(linkOf((await redfish.manager()).body, 'LicenseService'));
  const allows = ({ body }: { body: Resource }): boolean =>
    at(body, 'LicenseFeatures', 'SecureErase') === true || /advanced/i.test(textAt(body, 'License') ?? '');
  return licences.some(allows) ? [] : ['it needs an iLO Advanced licence'];
}

/** A directory user has no account here, and is left to the iLO to refuse. */
async function privilegeObstacle(redfish: Redfish, user: string | undefined): Promise<string[]> {
  const service = await redfish.find(linkOf(redfish.root, 'AccountService'));
  const accounts = await redfish.members(linkOf(service, 'Accounts'));
  const own = accounts.find(({ body }) => textAt(body, 'UserName')?.toLowerCase() === user?.toLowerCase());
  const privileges = at(oemOf(own?.body), 'Privileges');
  if (!isResource(privileges)) return [];
  const needed = new Set([...Object.keys(privileges), 'SystemRecoveryConfigPriv']);
  const lacking = [...needed].filter((name) => privileges[name] !== true);
  return lacking.length > 0 ? [`${user} lacks ${lacking.join(', ')}`] : [];
}

async function lockObstacle(redfish: Redfish, system: Resource): Promise<string[]> {
  const bios = await redfish.find(linkOf(system, 'Bios'));
  const states = [
    textAt(await redfish.find(linkOf(bios, 'ServerConfigLock')), 'ServerConfigLockState'),
    textAt(bios, 'Attributes', 'ServerConfigLockStatus'),
  ];
  return states.includes('Enabled') ? ['Server Configuration Lock is on'] : [];
}

async function storageObstacles(redfish: Redfish, system: Resource): Promise<string[]> {
  const { boards, drives } = await readParts(redfish, system);
  const isEncrypting = (board: Resource): boolean =>
    board.EncryptionEnabled === true || /^Use/.test(textAt(board, 'EncryptionMode') ?? '');
  const external = drives.map(placeOf).filter((place) => /(?:^P?|Port[= ])\d+E\b/.test(place));
  return [
    ...(boards.some(isEncrypting) ? ["a storage controller's encryption is on"] : []),
    ...(external.length > 0 ? [`external drives are connected: ${external.join(', ')}`] : []),
  ];
}

/** The controllers and drives of both of the iLO's storage models. Unlike the RAID readers, it works while off. */
async function readParts(redfish: Redfish, system: Resource): Promise<{ boards: Resource[]; drives: Resource[] }> {
  const bodies = async (uri: string | undefined): Promise<Resource[]> =>
    (await redfish.members(uri)).map(({ body }) => body);
  const older = await bodies(linkOf(await redfish.find(linkOf(system, 'SmartStorage')), 'ArrayControllers'));
  const standard = await bodies(linkOf(system, 'Storage'));
  const links = standard.flatMap(({ Drives }) => (Array.isArray(Drives) ? Drives : []));
  const drives = await Promise.all([
    ...older.map((board) => bodies(linkOf(board, 'PhysicalDrives'))),
    ...links.map(async (link) => (await redfish.find(textAt(link, '@odata.id'))) ?? []),
  ]);
  const present = drives.flat().filter((drive) => textAt(drive, 'Status', 'State') !== 'Absent');
  // Later iLO 5 firmware lists a drive in both.
  const bySerial = new Map(present.map((drive) => [textAt(drive, 'SerialNumber')?.trim() || drive, drive]));
  return { boards: [...older, ...standard], drives: [...bySerial.values()] };
}

function placeOf(drive: Resource): string {
  return textAt(drive, 'PhysicalLocation', 'PartLocation', 'ServiceLabel') ?? textAt(drive, 'Location') ?? 'unknown';
}

/** What the erase makes the iLO forget, and what is needed to reach it again. */
export async function systemFacts(redfish: Redfish, system: Resource): Promise<SystemFacts> {
  const { body: manager } = await redfish.manager();
  const ports = await redfish.members(linkOf(manager, 'EthernetInterfaces'));
  const { drives } = await readParts(redfish, system);
  return {
    system,
    last_post: textAt(oemOf(system), 'PostDiscoveryCompleteTimeStamp'),
    ilo_firmware: textAt(manager, 'FirmwareVersion'),
    ilo_network: ports.map(({ body }) => body),
    drives: drives.map((drive) => ({
      serial: textAt(drive, 'SerialNumber')?.trim(),
      name: placeOf(drive),
      model: textAt(drive, 'Model'),
    })),
  };
}

export interface SystemFacts {
  system: Resource;
  last_post?: string;
  ilo_firmware?: string;
  ilo_network: Resource[];
  drives: { serial?: string; name: string; model?: string }[];
}

export async function startSystemErase(redfish: Redfish, system: Resource): Promise<void> {
  const action = actionOf(system, SYSTEM_ERASE);
  if (!action) throw new SstkError('ERASE_REFUSED', `the BMC has no ${SYSTEM_ERASE}`);
  await redfish.post(action.target, { SystemROMAndiLOErase: true, UserDataErase: true });
}

export async function readReport(redfish: Redfish, system: Resource): Promise<ReportEntry[]> {
  const service = await redfish.find(linkOf(system, 'SecureEraseReportService'));
  const entries = await redfish.members(linkOf(service, 'SecureEraseReportEntries'));
  return entries.map(({ body }) => ({
    serial: textAt(body, 'SerialNumber')?.trim(),
    name: textAt(body, 'DeviceIdentifier'),
    type: textAt(body, 'DeviceType'),
    status: textAt(body, 'EraseStatus'),
    method: textAt(body, 'EraseType'),
  }));
}

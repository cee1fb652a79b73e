import { SstkError } from '../../common/errors.ts';
import type { Machine } from '../machine/machine.ts';
import { type Resource, textAt } from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';
import { query, type Ribcl } from '../ribcl/ribcl.ts';
import { readKernelIdentity } from '../smbios/kernel-identity.ts';
import { type Identity, readSmbios } from '../smbios/smbios.ts';
import { SystemFiles } from '../sysfs/system-files.ts';

/** A blade with a Virtual Connect profile has two of each: its own, and the profile's. */
export interface ServerIdentity {
  serials: string[];
  uuids: string[];
}

/** What a board says when nobody has set its serial number or UUID. */
const UNSET = /^(?:[0F\s.-]*|NOT .*|NONE|N\/A|UNKNOWN|DEFAULT STRING|TO BE FILLED.*|SYSTEM SERIAL NUMBER)$/;
/** SMBIOS System Information, and HP's record of a blade's physical identity. */
const IDENTITY_RECORDS = ['1', '226'];

export async function redfishIdentity(redfish: Redfish): Promise<ServerIdentity> {
  const { body } = await redfish.system();
  const everywhere = (name: string): (string | undefined)[] =>
    [[], ['Oem', 'Hpe'], ['Oem', 'Hp']].map((path) => textAt(body, ...path, name));
  return identityOf(
    [textAt(body, 'SerialNumber'), serviceTag(redfish, body), ...everywhere('VirtualSerialNumber')],
    [textAt(body, 'UUID'), ...everywhere('VirtualUUID')],
  );
}

/** What a Dell's label and SMBIOS call its serial number. Its `SerialNumber` is the board's. */
export function serviceTag(redfish: Redfish, system: Resource): string | undefined {
  return redfish.isDell ? textAt(system, 'SKU') : undefined;
}

export async function ribclIdentity(ribcl: Ribcl): Promise<ServerIdentity> {
  const records = (await query(ribcl, 'SERVER_INFO', 'GET_HOST_DATA'))?.children ?? [];
  const fields = records
    .filter(({ attributes }) => IDENTITY_RECORDS.includes(attributes.TYPE ?? ''))
    .flatMap(({ children }) => children.map(({ attributes }) => attributes));
  const values = (name: string): (string | undefined)[] =>
    fields.filter(({ NAME }) => NAME === name).map(({ VALUE }) => VALUE);
  return identityOf(values('Serial Number'), values('cUUID'));
}

/** Throws if this BMC is not the one that the task means. */
export async function assertRightBmc(machine: Machine, readBmc: () => Promise<ServerIdentity>): Promise<void> {
  const managed = machine.guardsSerial ? await readBmc() : undefined;
  if (managed) assertSerial(machine, managed, 'the BMC');
  await assertOwnBmc(machine, async () => managed ?? readBmc());
}

/** Throws unless the machine that the task runs on has `sstk_serial`. */
export function assertOwnSerial(machine: Machine): void {
  assertSerial(machine, ownIdentity(machine), 'this host');
}

/** Whether the machine that a task runs on is proved to be the server with this serial number. */
export function isThisServer(machine: Machine, serial: string | undefined): boolean {
  if (machine.elsewhere) return false;
  return identityOf([serial], []).serials.some((each) => ownIdentity(machine).serials.includes(each));
}

function assertSerial({ serial }: Machine, { serials }: ServerIdentity, source: 'the BMC' | 'this host'): void {
  if (serial === undefined || serials.includes(serial.trim().toUpperCase())) return;
  if (serials.length > 0) {
    throw new SstkError('WRONG_MACHINE', `sstk_serial is ${serial}, but ${source} reports ${serials.join(' and ')}`, {
      hint: "Nothing was written. Correct this host's address, or its sstk_serial.",
    });
  }
  const remedy = source === 'this host' ? 'Only root can read it, so use become. ' : '';
  throw new SstkError('SERIAL_UNKNOWN', `sstk_serial is ${serial}, but ${source} reports no serial number`, {
    hint: `Nothing was written. ${remedy}If the server has none, remove sstk_serial.`,
  });
}

/**
 * Throws if `sstk_bmc_url` is the BMC of another server than the one this task runs on, as when two lines of an
 * inventory are swapped. Every check of what is in use would then look at the wrong server.
 */
async function assertOwnBmc(machine: Machine, readBmc: () => Promise<ServerIdentity>): Promise<void> {
  // Through a local connection, the BMC is allowed to be another server's.
  if (machine.local || machine.outOfBand || machine.bmc.url === undefined) return;
  const own = ownIdentity(machine);
  if (own.serials.length === 0 && own.uuids.length === 0) return;
  const managed = await readBmc();
  const kinds = (['serials', 'uuids'] as const).filter((kind) => own[kind].length > 0 && managed[kind].length > 0);
  const [first] = kinds;
  if (first === undefined || kinds.some((kind) => own[kind].some((value) => managed[kind].includes(value)))) return;
  throw new SstkError(
    'WRONG_MACHINE',
    `sstk_bmc_url is the BMC of another server: it manages ${managed[first][0]}, and this host is ${own[first][0]}`,
    { hint: "Nothing was written. Correct this host's sstk_bmc_url, or its ansible_host." },
  );
}

function ownIdentity(machine: Machine): ServerIdentity {
  const { serial, uuid } = firmwareIdentity(machine).system;
  return identityOf([serial], [uuid]);
}

function firmwareIdentity(machine: Machine): Identity {
  try {
    return readSmbios(machine) ?? readKernelIdentity(new SystemFiles(machine));
  } catch {
    // Only root may read the table.
    return readKernelIdentity(new SystemFiles(machine));
  }
}

export function identityOf(serials: (string | undefined)[], uuids: (string | undefined)[]): ServerIdentity {
  const known = (values: (string | undefined)[]): string[] =>
    values.map((value) => value?.trim().toUpperCase() ?? '').filter((value) => !UNSET.test(value));
  return { serials: known(serials), uuids: known(uuids) };
}

import { actionOf, linkOf, numberAt, oemOf, type Resource, textAt } from '../redfish/resource.ts';
import type { Located, Redfish } from '../redfish/service.ts';
import { Walk } from '../redfish/walk.ts';
import { type Entry, type EventLog, type LogName, severityOf } from './entry.ts';
import { logTimeOf } from './time.ts';

const HPE_IDS: Record<LogName, string> = { iml: 'IML', ilo: 'IEL' };
/** What makers call the hardware's log, under the system or the manager. */
const HARDWARE_LOG = /^(?:IML|SEL|PlatformLog)$/i;
/** What makers call the main log of the manager, or of the system. */
const OWN_LOG = /^(?:IEL|Lclog|EventLog|Log1?|AuditLog|Journal)$/i;

/** Undefined if the service has no such log. */
export async function findRedfishLog(redfish: Redfish, log: LogName): Promise<EventLog | undefined> {
  const owner = await (log === 'iml' ? redfish.system() : redfish.manager());
  const service = (await hpeService(redfish, owner, log)) ?? (await standardService(redfish, owner, log));
  const entries = linkOf(service?.body, 'Entries');
  if (!service || entries === undefined) return undefined;
  const clear = clearRequest(service);
  return {
    name: idOf(service),
    read: () => readEntries(redfish, entries),
    ...(clear && { clear: async () => redfish.finish(await redfish.post(clear.uri, clear.body)) }),
  };
}

async function hpeService(redfish: Redfish, owner: Located, log: LogName): Promise<Located | undefined> {
  const services = servicesLink(owner);
  if (services === undefined || Object.keys(oemOf(owner.body)).length === 0) return undefined;
  const uri = `${services.replace(/\/+$/, '')}/${HPE_IDS[log]}`;
  const body = await redfish.find(uri);
  return body && { uri, body };
}

async function standardService(redfish: Redfish, owner: Located, log: LogName): Promise<Located | undefined> {
  const isHardware = (service: Located): boolean =>
    HARDWARE_LOG.test(idOf(service)) || textAt(service.body, 'LogEntryType') === 'SEL';
  const isMain = (service: Located): boolean => OWN_LOG.test(idOf(service));
  const own = await redfish.members(servicesLink(owner));
  if (log === 'ilo') return own.find((service) => isMain(service) && !isHardware(service));
  const found = own.find(isHardware) ?? own.find(isMain);
  return found ?? (await redfish.members(servicesLink(await redfish.manager()))).find(isHardware);
}

function servicesLink({ body }: Located): string | undefined {
  return linkOf(body, 'LogServices') ?? linkOf(body, 'Logs');
}

function idOf({ uri, body }: Located): string {
  return textAt(body, 'Id') ?? uri.replace(/\/+$/, '').replace(/.*\//, '');
}

/** iLO 4's first REST firmware lists actions by name, and takes them at the resource itself. */
function clearRequest({ uri, body }: Located): Located | undefined {
  const action = actionOf(body, 'ClearLog');
  if (action) return { uri: action.target, body: {} };
  const listed = Array.isArray(body.AvailableActions) ? body.AvailableActions : [];
  return listed.some((each) => textAt(each, 'Action') === 'ClearLog')
    ? { uri, body: { Action: 'ClearLog' } }
    : undefined;
}

/** Any entry that cannot be read fails the whole: a log with a gap must not be taken for all of it, and cleared. */
async function readEntries(redfish: Redfish, uri: string): Promise<Entry[]> {
  const walk = new Walk(redfish);
  const references = await walk.references(uri, { expand: false });
  return (await Promise.all(references.map((reference) => walk.resolve(reference)))).map(entryOf);
}

function entryOf(entry: Resource): Entry {
  const oem = oemOf(entry);
  const time = logTimeOf(textAt(entry, 'Created') ?? textAt(entry, 'EventTimestamp'));
  const category = textAt(oem, 'ClassDescription') ?? textAt(entry, 'SensorType');
  return {
    time,
    severity: severityOf(textAt(entry, 'Severity') ?? textAt(oem, 'Severity')),
    repaired: oem.Repaired === true || oem.Severity === 'Repaired' || entry.Resolved === true,
    message: (textAt(entry, 'Message') ?? textAt(entry, 'MessageId') ?? '').trim(),
    updated: logTimeOf(textAt(oem, 'Updated') ?? textAt(entry, 'Modified')) ?? time,
    count: numberAt(oem, 'Count') ?? numberAt(entry, 'Number') ?? 1,
    ...(category && { category }),
  };
}

import { type BmcRequest, type BmcRoute, collection, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { clearLog, type LogEvent, type LogId, logsOf } from './state.ts';

const ILO4_PAGE = 30;
const REDFISH_SEVERITY = { Informational: 'OK', Repaired: 'OK', Caution: 'Warning', Critical: 'Critical' };
const AHS = 'Managers/1/ActiveHealthSystem';

export function logRoutes(server: LabServer): BmcRoute[] {
  return [
    ...serviceRoutes(server, 'Systems/1', 'IML'),
    ...serviceRoutes(server, 'Managers/1', 'IEL'),
    { path: 'Managers/1', get: ({ link, oem }) => ({ Oem: { [oem]: { Links: { ActiveHealthSystem: link(AHS) } } } }) },
    {
      path: AHS,
      get: () => ({
        Id: 'ActiveHealthSystem',
        Name: 'Active Health System',
        AHSEnabled: true,
        Links: { AHSLocation: { extref: `${ahsPath(server)}?downloadAll=1` } },
      }),
    },
  ];
}

export function ahsPath({ model, serial }: LabServer): string {
  return `/ahsdata/${model.vendor}_${serial}.ahs`;
}

function serviceRoutes(server: LabServer, owner: string, log: LogId): BmcRoute[] {
  const services = `${owner}/LogServices`;
  const [path, clear] = [`${services}/${log}`, `${services}/${log}/Actions/LogService.ClearLog`];
  const entries = (request: BmcRequest): Resource[] =>
    logsOf(server)[log].map((event, index) => ({
      ...request.link(`${path}/Entries/${index + 1}`),
      Id: `${index + 1}`,
      ...entryOf(event, { log, number: index + 1 }, request),
    }));
  return [
    { path: owner, get: ({ link }) => ({ LogServices: link(services) }) },
    { path: services, get: (request) => collection(request, 'Log Services', [path]) },
    {
      path,
      get: ({ link }) => ({
        Id: log,
        Name: log === 'IML' ? 'Integrated Management Log' : 'iLO Event Log',
        OverWritePolicy: 'WrapsWhenFull',
        Entries: link(`${path}/Entries`),
        Actions: { '#LogService.ClearLog': { target: link(clear)['@odata.id'] } },
      }),
    },
    { path: clear, post: ({ user }) => clearLog(server, log, user) },
    { path: `${path}/Entries`, get: (request) => ({ Name: `${log} entries`, ...pageOf(entries(request), request) }) },
    { path: `${path}/Entries/:id`, get: (request) => entries(request)[Number(request.params.id) - 1] },
  ];
}

/** From iLO 5 on, the collection holds every entry whole. iLO 4 gives pages, with the entries beside links to them. */
function pageOf(entries: Resource[], { oem, query }: BmcRequest): Resource {
  const count = { 'Members@odata.count': entries.length };
  if (oem === 'Hpe') return { Members: entries, ...count };
  const page = Number(query.get('page') ?? 1);
  const Items = entries.slice((page - 1) * ILO4_PAGE, page * ILO4_PAGE);
  const links = page * ILO4_PAGE < entries.length ? { NextPage: { page: page + 1, count: ILO4_PAGE } } : {};
  return { Items, Members: Items.map((entry) => ({ '@odata.id': entry['@odata.id'] })), ...count, links };
}

function entryOf(
  { time, severity, message }: LogEvent,
  { log, number }: { log: LogId; number: number },
  { oem }: BmcRequest,
): Resource {
  const Created = time ?? '0000-00-00T00:00:00Z';
  const repair = severity !== 'Informational' && { Repaired: severity === 'Repaired' };
  return {
    ...(oem === 'Hpe' && { '@odata.type': '#LogEntry.v1_11_0.LogEntry' }),
    Name: `${log} entry`,
    Created,
    EntryType: 'Oem',
    OemRecordFormat: `${oem}-${log === 'IML' ? 'IML' : 'iLOEventLog'}`,
    Message: message,
    Severity: REDFISH_SEVERITY[severity],
    Oem: {
      [oem]: {
        EventNumber: number,
        Categories: ['Hardware'],
        Count: 1,
        Severity: severity,
        Updated: Created,
        ...repair,
      },
    },
  };
}

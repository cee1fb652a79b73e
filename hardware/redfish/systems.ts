import { SstkError } from '../../common/errors.ts';
import type { RedfishClient } from './client.ts';
import { textAt } from './resource.ts';

/** Kinds of system that run on a server, or on a card in it. One that does not give its kind may be a server. */
const NOT_A_SERVER = /^(?:DPU|Virtual|OS)$/;
const MOST_NAMED = 20;

/**
 * The address of the server among a service's systems: the one whose ID is `wanted`, or else the only one that can be a
 * server. An enclosure's manager lists every blade, and a guess could change the wrong one.
 */
export async function chooseSystem(client: RedfishClient, uris: string[], wanted: string | undefined): Promise<string> {
  const candidates =
    wanted === undefined ? await firstServers(client, uris) : uris.filter((uri) => idOf(uri) === wanted);
  const [chosen, another] = candidates;
  if (chosen !== undefined && another === undefined) return chosen;
  const ids = uris.slice(0, MOST_NAMED).map(idOf).join(', ') + (uris.length > MOST_NAMED ? ', ...' : '');
  if (wanted !== undefined) {
    throw new SstkError('REDFISH_SYSTEM', `sstk_bmc_system is '${wanted}', but the Redfish service lists ${ids}`, {
      hint: "Set it to this server's ID among those, or leave it out if there is only one server.",
    });
  }
  throw new SstkError('REDFISH_SYSTEM', `the Redfish service lists ${uris.length} systems (${ids})`, {
    hint: "Set sstk_bmc_system to this server's ID among those, or point sstk_bmc_url at its own iLO.",
  });
}

/** Stops at two, which is enough to refuse. */
async function firstServers(client: RedfishClient, uris: string[]): Promise<string[]> {
  if (uris.length === 1) return uris;
  const servers: string[] = [];
  for (const uri of uris) {
    if (!NOT_A_SERVER.test(textAt(await client.find(uri), 'SystemType') ?? '')) servers.push(uri);
    if (servers.length === 2) break;
  }
  return servers;
}

function idOf(uri: string): string {
  return uri.replace(/\/+$/, '').replace(/.*\//, '');
}

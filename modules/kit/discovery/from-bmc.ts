import type { Boards } from '../../../formats/discovery/allboards.ts';
import type { SectionName } from '../../../formats/discovery/section-names.ts';
import type { ModuleContext } from '../module.ts';
import type { ServerFacts } from './remote-server.ts';

/** Whether the machine that a task runs on may be another than the server, which its BMC then has to describe. */
export function asksBmc({ machine }: ModuleContext): boolean {
  return machine.outOfBand && machine.bmc.url !== undefined;
}

/** The server's facts from its BMC, or undefined where this machine is the server. Only then are BMC drivers loaded. */
export async function factsFromBmc(
  context: ModuleContext,
  sections: readonly SectionName[],
  boards?: Boards,
): Promise<ServerFacts | undefined> {
  return asksBmc(context) ? (await import('./remote-server.ts')).gatherRemotely(context, sections, boards) : undefined;
}

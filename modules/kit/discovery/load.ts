import { describeError } from '../../../common/errors.ts';
import type { TextFile } from '../../../common/text.ts';
import { type Boards, parseAllboards } from '../../../formats/discovery/allboards.ts';
import type { DiscoveryData } from '../../../formats/discovery/lookup.ts';
import { SECTION_NAMES } from '../../../formats/discovery/section-names.ts';
import { parseDiscovery } from '../../../formats/discovery/xml.ts';
import type { Discovery } from '../../../hardware/discovery/bmc/discover.ts';
import { discover } from '../../../hardware/discovery/discover.ts';
import { Sources } from '../../../hardware/discovery/sources.ts';
import { Machine } from '../../../hardware/machine/machine.ts';
import type { ModuleContext } from '../module.ts';
import { factsFromBmc } from './from-bmc.ts';
import type { DiscoveryArgs } from './options.ts';

/** The saved discovery that a task names, or else a fresh one. */
export async function loadDiscovery({ src, allboards }: DiscoveryArgs, context: ModuleContext): Promise<DiscoveryData> {
  const boards = loadBoards(allboards, context);
  if (src) {
    // A saved discovery needs only PCI names, which any machine's database can give.
    const { pciNames } = new Sources(context.machine.elsewhere ? new Machine({}) : context.machine);
    return parseDiscovery(src, (...ids) => ({ preferred: boards?.(...ids), further: pciNames().names(...ids) }));
  }
  const { hpdiscovery, failed, absent } =
    (await factsFromBmc(context, SECTION_NAMES, boards)) ?? (await discoverHere(context.machine, boards));
  for (const message of [...failed, ...absent]) context.warn(message);
  return hpdiscovery;
}

async function discoverHere(machine: Machine, boards: Boards | undefined): Promise<Discovery> {
  const sources = new Sources(machine);
  return {
    hpdiscovery: await discover(sources, SECTION_NAMES, boards),
    failed: sources.failed,
    absent: sources.absent,
  };
}

export function loadBoards(file: TextFile | undefined, { warn }: ModuleContext): Boards | undefined {
  return file && parseAllboards(file, (problem) => warn(describeError(problem)));
}

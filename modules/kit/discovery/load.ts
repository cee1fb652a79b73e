import { describeError } from '../../../common/errors.ts';
import type { TextFile } from '../../../common/text.ts';
import { type Boards, parseAllboards } from '../../../formats/discovery/allboards.ts';
import type { DiscoveryData } from '../../../formats/discovery/lookup.ts';
import { SECTION_NAMES } from '../../../formats/discovery/section-names.ts';
import { parseDiscovery } from '../../../formats/discovery/xml.ts';
import { discover } from '../../../hardware/discovery/discover.ts';
import { Sources } from '../../../hardware/discovery/sources.ts';
import { Machine } from '../../../hardware/machine/machine.ts';
import type { ModuleContext } from '../module.ts';
import type { DiscoveryArgs } from './options.ts';

/** The saved discovery that a task names, or else a fresh one. */
export async function loadDiscovery({ src, allboards }: DiscoveryArgs, context: ModuleContext): Promise<DiscoveryData> {
  // A saved discovery needs only PCI names, which any machine's database can give.
  const sources = new Sources(src && context.machine.elsewhere ? new Machine({}) : context.machine);
  const boards = loadBoards(allboards, context);
  if (src)
    return parseDiscovery(src, (...ids) => ({
      preferred: boards?.(...ids),
      further: sources.pciNames().names(...ids),
    }));
  const discovery = await discover(sources, SECTION_NAMES, boards);
  for (const message of [...sources.failed, ...sources.absent]) context.warn(message);
  return discovery;
}

export function loadBoards(file: TextFile | undefined, { warn }: ModuleContext): Boards | undefined {
  return file && parseAllboards(file, (problem) => warn(describeError(problem)));
}

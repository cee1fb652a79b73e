import { describeError } from '../../../common/errors.ts';
import type { TextFile } from '../../../common/text.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { type Boards, parseAllboards } from './allboards.ts';
import { discover } from './discover.ts';
import type { DiscoveryData } from './lookup.ts';
import type { DiscoveryArgs } from './options.ts';
import { SECTION_NAMES } from './section-names.ts';
import { Sources } from './sources.ts';
import { parseDiscovery } from './xml.ts';

/** The saved discovery that a task names, or else a fresh one. */
export async function loadDiscovery({ src, allboards }: DiscoveryArgs, context: ModuleContext): Promise<DiscoveryData> {
  const sources = new Sources(context.machine);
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

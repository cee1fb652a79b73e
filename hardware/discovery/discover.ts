import type { Boards } from '../../formats/discovery/allboards.ts';
import type { DiscoveryData } from '../../formats/discovery/lookup.ts';
import type { SectionName } from '../../formats/discovery/section-names.ts';
import { bmc, smartArray } from './sections/controllers.ts';
import { fibreChannel, iscsi, network, pci, storage } from './sections/devices.ts';
import { system } from './sections/system.ts';
import type { Sources } from './sources.ts';

type Section = (sources: Sources, boards?: Boards) => DiscoveryData | Promise<DiscoveryData>;

const SECTIONS: Record<SectionName, Section> = {
  system,
  storage,
  pci,
  net: network,
  fc: fibreChannel,
  iscsi,
  smart_array: smartArray,
  bmc,
};

/** The `hpdiscovery` fact. What is unknown is left out, and `sources` records why. */
export async function discover(
  sources: Sources,
  sections: readonly SectionName[],
  boards?: Boards,
): Promise<DiscoveryData> {
  const wanted = Object.entries(SECTIONS).filter(([name]) => sections.includes(name as SectionName));
  const parts = await Promise.all(
    wanted.map(async ([name, section]) => {
      try {
        return await section(sources, boards);
      } catch (error) {
        return sources.fail(`The ${name} section is missing`, error);
      }
    }),
  );
  // The round trip drops what is undefined, as the wire would.
  return JSON.parse(JSON.stringify(Object.assign({}, ...parts)));
}

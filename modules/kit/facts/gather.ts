import { describeError } from '../../../common/errors.ts';
import type { Sources } from '../../../hardware/discovery/sources.ts';
import type { Collector, Facts, GatherOptions } from './collectors/collector.ts';
import { dateTime } from './collectors/date-time.ts';
import { distribution, lsb, packageManager } from './collectors/distribution.ts';
import { hardware, virtualization } from './collectors/hardware.ts';
import { localFacts } from './collectors/local.ts';
import { network, resolver } from './collectors/network.ts';
import { platform, user } from './collectors/platform.ts';
import { python } from './collectors/python.ts';
import { smallCollectors } from './collectors/small.ts';
import type { AnsibleSubset, Subset } from './subsets.ts';

const COLLECTORS: Record<AnsibleSubset, Collector> = {
  ...smallCollectors,
  date_time: () => ({ date_time: dateTime(new Date()) }),
  distribution,
  dns: resolver,
  hardware,
  local: localFacts,
  lsb,
  network,
  pkg_mgr: packageManager,
  platform,
  python,
  user,
  virtual: virtualization,
};

/** Ansible's facts, under its names. They come from files: on an ordinary host only `python -V` is started. */
export async function gatherFacts(sources: Sources, subsets: Set<Subset>, options: GatherOptions): Promise<Facts> {
  const wanted = Object.entries(COLLECTORS).filter(([name]) => subsets.has(name as Subset));
  const parts = await Promise.all(
    wanted.map(async ([name, collect]): Promise<Facts> => {
      try {
        return await collect(sources, options);
      } catch (error) {
        if (options.warn) options.warn(`The ${name} facts are missing: ${describeError(error)}`);
        else sources.fail(`The ${name} facts are missing`, error);
        return {};
      }
    }),
  );
  return asAnsibleFacts(parts);
}

export function asAnsibleFacts(parts: Facts[]): Facts {
  const entries = parts.flatMap((part) => Object.entries(part)).filter(([, value]) => value !== undefined);
  // Sorted, as Ansible prints them.
  entries.sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(entries.map(([name, value]) => [`ansible_${name.replaceAll('-', '_')}`, value]));
}

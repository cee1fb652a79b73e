import type { Reporter } from '../../controller/events.ts';
import { type AdHocTask, runAdHoc } from '../../controller/run.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import { execute } from '../execute.ts';
import type { Flags } from '../flags.ts';

/** One host of a fleet: its facts, or why there are none. */
export interface HostFacts {
  host: string;
  status: 'ok' | 'failed' | 'unreachable';
  /** Empty unless the status is `ok`. */
  facts: Record<string, unknown>;
  error?: string;
  warnings: string[];
  /** Why its BMC did not list the firmware. */
  firmwareError?: string;
}

/** A host that answers by SSH has not said what its BMC lists. Its facts stand if the BMC does not answer. */
const LIST_FIRMWARE: AdHocTask = {
  module: 'firmware',
  keywords: {
    when: 'sstk_bmc_url is defined and ansible_facts.firmware is not defined',
    check_mode: true,
    ignore_errors: true,
    ignore_unreachable: true,
  },
};

/** Runs `hpdiscovery` on the hosts of a pattern, and sets the exit code. They come back in the inventory's order. */
export async function gatherFleet(pattern: string, flags: Flags, { withFirmware = false } = {}): Promise<HostFacts[]> {
  const fleet = new Map<string, HostFacts>();
  const collect: Reporter = (event) => {
    if (event.type === 'play-start') {
      for (const host of event.hosts)
        fleet.set(host, { host, status: 'failed', facts: {}, error: 'the run ended before it answered', warnings: [] });
    }
    if (event.type !== 'host-result') return;
    const { host, status, result } = event;
    const known = fleet.get(host);
    fleet.set(host, known?.status === 'ok' ? withFirmwareFrom(result, known) : hostFacts(host, status, result));
  };
  const tasks = [{ module: 'hpdiscovery' }, ...(withFirmware ? [LIST_FIRMWARE] : [])];
  await execute(flags, 'quiet', (options, reporters) =>
    runAdHoc({ ...options, pattern, tasks }, [...reporters, collect]),
  );
  return [...fleet.values()];
}

function hostFacts(host: string, outcome: string, result: ModuleResult): HostFacts {
  const status = outcome === 'failed' || outcome === 'unreachable' ? outcome : 'ok';
  const error = status === 'ok' ? undefined : [result.msg, result.hint].filter(Boolean).join('. ');
  return { host, status, facts: result.ansible_facts ?? {}, error, warnings: result.warnings ?? [] };
}

function withFirmwareFrom(result: ModuleResult, known: HostFacts): HostFacts {
  if (result.failed || result.unreachable) return { ...known, firmwareError: String(result.msg) };
  return { ...known, facts: { ...known.facts, ...result.ansible_facts } };
}

import pLimit from 'p-limit';
import { descriptorBudget } from '../../controller/connection/pool.ts';
import { controllerFault, isExhaustion } from '../../controller/connection/process-channel.ts';
import type { Found, ProbeOptions } from '../../payload/in-controller.ts';

export type { Found };

const MOST_AT_ONCE = 256;

/** The BMCs among these addresses, in their order. */
export async function probeAll(addresses: string[], options: Omit<ProbeOptions, 'onFault'>): Promise<Found[]> {
  const { probeBmc } = await import('../../payload/in-controller.ts');
  const limit = pLimit(Math.min(MOST_AT_ONCE, descriptorBudget()));
  try {
    const results = await limit.map(addresses, (address) => probeBmc(address, { ...options, onFault }));
    return results.filter((found) => found !== undefined);
  } finally {
    limit.clearQueue();
  }
}

/** A controller that has run out of sockets would leave BMCs off the list unnoticed. */
function onFault({ cause }: Error): void {
  if (isExhaustion(cause)) throw controllerFault(cause);
}

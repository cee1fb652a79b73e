import { SstkError } from '../../common/errors.ts';
import type { Order, PowerDriver } from './driver.ts';

export interface PowerRequest {
  state: 'on' | 'off' | 'restarted' | 'cycled';
  /** The operating system is not asked. */
  force: boolean;
}

type Ways = Record<PowerRequest['state'], Order[][]>;

/**
 * The ways to each state for a server that is on, best first. Off and then on comes before `cycle`, because both
 * halves can be seen.
 */
const GRACEFUL: Ways = {
  on: [[]],
  off: [['shutdown']],
  restarted: [['restart'], ['shutdown', 'on']],
  cycled: [['shutdown', 'on']],
};
const FORCED: Ways = {
  on: [[]],
  off: [['cut']],
  restarted: [['reset'], ['cut', 'on'], ['cycle']],
  cycled: [['cut', 'on'], ['cycle']],
};

export interface Situation {
  power: 'on' | 'off';
  /** No system has started yet. */
  isInPost: boolean;
  offered: PowerDriver['orders'];
  /** The task runs on the server, so it cannot outlive a first order to give a second. */
  onServer: boolean;
}

/** The orders that bring a server to a state. A restart of one that is off turns it on. */
export function planOrders({ state, force }: PowerRequest, situation: Situation): Order[] {
  const { power, isInPost, offered, onServer } = situation;
  const fromOff: Order[][] = state === 'off' ? [[]] : [['on']];
  const table = force ? FORCED : GRACEFUL;
  // A restart from POST ends where it began, and could pass unseen between two readings. Off and then on cannot.
  const fromOn = state === 'restarted' && isInPost ? [...table.cycled, ...table.restarted] : table[state];
  const ways = power === 'off' ? fromOff : fromOn;
  const possible = ways.filter((orders) => orders.every((order) => offered[order]));
  const chosen = possible.find((orders) => !onServer || orders.length < 2);
  if (chosen) return chosen;
  if (possible.length > 0) {
    throw new SstkError('POWER_UNSUPPORTED', 'a task that runs on the server cannot turn it on again once it is off', {
      hint: 'Use the reboot module, or set sstk_bmc_url so that the BMC is reached from outside.',
    });
  }
  const isGentle = power === 'on' && !force;
  throw new SstkError('POWER_UNSUPPORTED', `the BMC offers no ${isGentle ? 'graceful ' : ''}way to reach '${state}'`, {
    hint: isGentle ? 'With force, the operating system is not asked.' : 'Name another route.',
  });
}

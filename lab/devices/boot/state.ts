import type { Kind } from './entries.ts';

export interface BootState {
  /** Entry ids. Under UEFI, this is the iLO's copy from the last POST, and the variable is the original. */
  order: string[];
  /** An order given to the iLO, which the firmware takes at the next POST. */
  pendingOrder?: string[];
  /** The iLO's override. */
  override?: { target: Kind | 'RBSU'; lasting: boolean };
  /** Where each start went. The lab's system comes up whatever that was. */
  history: string[];
}

import type { Dict } from '../../common/data/value.ts';
import type { Handler } from '../playbook/model.ts';
import type { Host } from '../variables/host.ts';

/** A host's part in one batch of one play. */
export class Member {
  readonly host: Host;
  /** It takes no further part in the play, whether or not it failed. */
  ended: boolean;
  /** It failed where no `rescue` can catch it. */
  lost = false;
  /** Counts `meta: clear_host_errors`, which an `always` section must not undo when it ends. */
  timesCleared = 0;
  readonly notified = new Set<Handler>();
  /** By their identity: the roles in which a task has run, and those of them that are over. */
  readonly rolesBegun = new Set<string>();
  readonly rolesDone = new Set<string>();

  constructor(host: Host) {
    this.host = host;
    this.ended = host.failed || host.unreachable;
  }

  get active(): boolean {
    return !this.ended && !this.host.failed && !this.host.unreachable;
  }
}

/** A host's position in a list of steps, with the variables of the includes that led there. */
export interface Cursor {
  member: Member;
  params: Dict;
}

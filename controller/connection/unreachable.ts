import { SstkError } from '../../common/errors.ts';

/** The host could not be reached or was lost. A changed host key has the code `HOST_KEY_CHANGED`; never retry it. */
export class Unreachable extends SstkError {}

/** The host answers, but the task did not start there or did not run to its end: sudo refused, say. It has no result. */
export class NoResult extends SstkError {}

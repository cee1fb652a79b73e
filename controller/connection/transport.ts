import type { Readable, Writable } from 'node:stream';
import type { Unreachable } from './unreachable.ts';

export interface Ending {
  /** The exit status, or minus the signal number. Absent when the connection went first. */
  status?: number;
  /** Set when it was the connection that failed, not the command. */
  lost?: Unreachable;
}

/** A running command. Both outputs must be consumed. */
export interface Channel {
  stdin: Writable;
  stdout: Readable;
  stderr: Readable;
  /** Resolves after the last output. Never rejects. */
  ended: Promise<Ending>;
  /** Closes the channel at once, without waiting for the command. */
  destroy(): void;
}

/** A way to run commands on one host as one user. */
export interface Transport {
  user: string;
  isOpen(): boolean;
  /** Starts `/bin/sh`, and nothing more: whatever the login shell is, it can run that. */
  shell(): Promise<Channel>;
  /** Hands a command to the login shell, with no input. */
  raw(command: string): Promise<Channel>;
  close(): void;
}

export function describeEnding({ status }: Ending): string {
  if (status === undefined) return 'ended';
  return status < 0 ? `was killed by signal ${-status}` : `exited with status ${status}`;
}

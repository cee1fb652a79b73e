import type { Machine } from '../../hardware/machine/machine.ts';
import type { Blob } from './schema.ts';

/** The controller, as a running module sees it. A module never chooses a path there. */
export interface ControllerLink {
  read(blob: Blob): AsyncIterable<Uint8Array>;
  /** Fills the file that the task's `output` option of this name points to. In check mode it only compares. */
  write(
    optionName: string,
    content: string | Uint8Array | AsyncIterable<Uint8Array>,
  ): Promise<{ path: string; changed: boolean }>;
  /** Saves bytes that are about to be overwritten. Resolves, with the path, once they are on the controller's disk. */
  backup(label: string, bytes: Uint8Array): Promise<string>;
}

export interface ModuleContext {
  check: boolean;
  diff: boolean;
  /** The task's `environment`. */
  environment: Record<string, string>;
  /** Aborted at the task's timeout or when the controller goes away, but never during a hardware write. */
  signal: AbortSignal;
  machine: Machine;
  controller: ControllerLink;
  warn(message: string): void;
  /** Runs after the task, whatever its outcome: for logging out and removing temporary files. */
  defer(cleanUp: () => void | Promise<void>): void;
  /** Runs `work` under the host's hardware lock. */
  exclusive<T>(work: () => Promise<T>): Promise<T>;
  /** Called before the first hardware write. From here on the task is left to finish. */
  beginWrite(): void | Promise<void>;
}

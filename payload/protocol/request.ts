import type { MachineSettings } from '../../hardware/machine/machine.ts';

export type { BmcSettings, MachineSettings } from '../../hardware/machine/machine.ts';

export interface Background {
  limitSeconds: number;
  /** Where the result is kept, if not in the usual place. */
  directory?: string;
}

/** One task for the payload. Its arguments are already checked and converted. */
export interface ModuleRequest {
  module: string;
  args: Record<string, unknown>;
  check: boolean;
  diff: boolean;
  environment: Record<string, string>;
  timeoutSeconds?: number;
  machine: MachineSettings;
  /** Set for a task with `async`. The answer is then only that the job has started. */
  background?: Background;
  /** In a request for a job's result: whose module the job runs, which decides the facts that it may define. */
  jobRuns?: 'core' | 'added';
  /** A user's own module: CommonJS that exports `schema` and `body`. */
  source?: string;
  /** A module of the user's Ansible: one of ansible-core's own, or any other. `args` is then an `AnsibleCall`. */
  ansible?: 'core' | 'added';
}

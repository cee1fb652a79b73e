import type { Dict, Value } from '../../common/data/value.ts';
import type { Vault } from '../../common/data/vault.ts';
import type { Inventory } from '../../inventory/types.ts';
import type { ControllerLink } from '../../modules/kit/module.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import type { Blob } from '../../modules/kit/schema.ts';
import type { Connections, Target } from '../connection/types.ts';
import type { Templar } from '../jinja/index.ts';

/** The part of a module that runs on the controller. A module with no action is just sent to the payload. */
export type Action<A = never> = (args: A, context: ActionContext) => Promise<ModuleResult>;

/** Checks, before any host is touched, the files that an action will look for itself. It throws what it finds wrong. */
export type Precheck = (context: PrecheckContext) => void;

export interface PrecheckContext {
  /** The task's arguments as written. */
  written: Dict;
  /** The arguments that are known before the run, rendered. */
  settled: Dict;
  /** The task has a `when`. */
  conditional: boolean;
  /** As an action's `findFile`. With no path it gives undefined. */
  findFile(folder: 'files' | 'templates' | 'vars', path: Value | undefined): string | undefined;
  checkTemplate(path: string): void;
  checkVariablesFile(path: string): void;
}

export interface ActionContext {
  /** The inventory host. `target` differs from it under `delegate_to`. */
  hostName: string;
  target: Target;
  /** The inventory host itself, as if the task were not delegated. */
  hostTarget(): Target;
  connections: Connections;
  check: boolean;
  diff: boolean;
  /** The task's `timeout`. */
  timeoutSeconds?: number;
  /** Aborted by Ctrl-C and at the task's timeout. */
  signal: AbortSignal;
  /** The rendered arguments before conversion. */
  given: Dict;
  /** Runs a module's body on the target. `args` must be complete: no defaults are added. */
  runModule(
    name: string,
    args: Record<string, unknown>,
    link?: Partial<ControllerLink>,
    target?: Target,
  ): Promise<ModuleResult>;
  /**
   * Runs a module of the user's Ansible on the target, without its action plugin. Each of `files` is put in a temporary
   * file there, whose path becomes the option of that name.
   */
  runAnsibleModule(name: string, args: Dict, options?: { files?: Record<string, Blob> }): Promise<ModuleResult>;
  /** Finds a path as Ansible does: the role's and then the playbook's `folder`, then beside the playbook. */
  findFile(folder: 'files' | 'templates' | 'vars', path: string): string;
  /** Renders a template file with the host's variables: ejs if its name ends in `.ejs`, otherwise Jinja. */
  renderFile: Templar['renderFile'];
  /** Offers a controller file, or some bytes, to the modules that this task runs. A vault file is decrypted. */
  blob(source: { path: string; decrypt?: boolean } | { name: string; bytes: Uint8Array }): Promise<Blob>;
  /** Replaces a file on the controller, if it differs. In check mode it only compares. */
  writeFile(path: string, content: Parameters<ControllerLink['write']>[1]): ReturnType<ControllerLink['write']>;
  /** Evaluates a bare Jinja expression. */
  evaluate(expression: string): Value;
  /** Shows what a long task is waiting for. */
  status(message: string): void;
  vault: Vault;
  engine: EngineAccess;
}

/** For the actions that work on the run itself, such as `set_fact` and `add_host`. */
export interface EngineAccess {
  inventory: Inventory;
  templar: Templar;
  verbosity: number;
  /** The arguments as the operator wrote them. Only these may be evaluated: rendered text can come from a host. */
  written: Dict;
  /** A variable as the operator's files define it. Nothing that was set during the run is visible. */
  writtenVariable(name: string): Value | undefined;
  /** Sets variables of the host, at the precedence of that module. */
  define(level: 'set_fact' | 'include_vars', variables: Dict): void;
  addFacts(facts: Record<string, unknown>): void;
  loadVariables(path: string): Dict;
  /** Prompts the operator. Undefined when there is no terminal. */
  ask(question: string, options: { hidden: boolean }): Promise<string | undefined>;
  /** Makes reporters print the result even without -v. */
  showResult(): void;
  /** From now on, the target's BMC is trusted by this fingerprint alone. It must come from a file of the operator's. */
  pinBmc(fingerprint: string): void;
  /** Runs after the last play, however that ended, and before the connections close. It must not throw. */
  atRunEnd(work: (warn: (message: string, host: string) => void) => Promise<void>): void;
}

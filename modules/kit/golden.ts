import type { Json } from '../../common/data/value.ts';
import type { ErrorCode } from '../../common/errors.ts';
import type { ModuleResult } from './result.ts';

/** A Jinja expression of ours. Every other string is written so that it can never be rendered. */
export class Expression {
  readonly source: string;
  constructor(source: string) {
    this.source = source;
  }
}

export type Task = Record<string, unknown>;

/** What one part of a golden server adds to the project. */
export interface Contribution {
  files: Record<string, string>;
  /** A task that can leave a restart pending registers its result under `register`. */
  tasks: Task[];
  /** The golden server's own identity, for its host_vars. */
  identity?: Record<string, unknown>;
  /** Variable, and what it is for. */
  variables?: Record<string, string>;
}

/** A module's part in `sstk capture`. */
export interface GoldenPart {
  /** The playbook applies the parts from the lowest position to the highest. */
  position: number;
  /** For `--skip`, and the tag of its tasks. */
  name: string;
  title: string;
  module: string;
  args: Record<string, Json>;
  /** Most servers lack this hardware, so having no route is not reported. */
  rare?: boolean;
  /** The error with which the module says that the server provably has no such hardware. */
  absentCode?: ErrorCode;
  /** `text` is the captured toolkit file. */
  contribute(result: ModuleResult, text: string): Contribution | undefined;
}

/** A variable of the playbook that is false unless the operator sets it. */
export function flag(name: string): Expression {
  return new Expression(`${name} | default(false) | bool`);
}

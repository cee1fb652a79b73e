import type { Json } from '../../../common/data/value.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import type { ModuleResult } from '../result.ts';

/** A classic command line: a thin front on a module. It returns the exit status. */
export type ClassicTool = (argv: string[], context: ToolContext) => Promise<number>;

export interface ToolContext {
  /** Set from `SSTK_SYSROOT`, `SSTK_TOOLS_PATH` and `SSTK_BMC_*`. */
  machine: Machine;
  /** Runs a module as a task would. `file`, `blob` and `output` options are paths on this machine. */
  runModule(name: string, args: Record<string, Json | undefined>): Promise<ModuleResult>;
  /** One line to standard output, or to standard error. */
  print(line: string): void;
  printError(line: string): void;
}

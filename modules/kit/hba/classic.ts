import { FILE_FAULTS } from '../../../common/errors.ts';
import { defineFront, usageError } from '../classic/front.ts';
import { printProblems } from '../classic/print-problems.ts';
import type { ClassicTool, ToolContext } from '../classic/tool.ts';
import { versionLine } from '../classic/version.ts';
import { failedWith, type ModuleResult, type StatusTable, statusFor } from '../result.ts';

const FLAGS = {
  save: { names: ['s', 'save'], value: true },
  load: { names: ['l', 'load'], value: true },
  version: { names: ['v', 'version'] },
  unverified: { names: ['allow-unverified'] },
} as const;

/** HPQLAREP's return codes. HPLPCFG's own are not known, so it uses these too. */
const STATUSES: StatusTable = [
  [2, [...FILE_FAULTS, 'HBA_FILE']],
  [3, ['HBA_CHECKSUM']],
  [4, ['HBA_NVRAM_DATA', 'HBA_UNKNOWN_CHIP', 'READ_BACK']],
  [5, ['NO_ROUTE', 'HBA_NOT_FOUND']],
  [6, ['HBA_IO']],
  [7, ['HBA_WWID']],
  [8, ['HBA_LUN']],
  [9, ['HBA_EFI_SETTING']],
  [10, ['HBA_BIOS_SETTING']],
];
const OTHER_FAILURE = 255;

/** The command line that hplpcfg and hpqlarep share. */
export function hbaTool(name: 'hplpcfg' | 'hpqlarep'): ClassicTool {
  const writesNvram = name === 'hpqlarep';
  return defineFront({
    name,
    usage: `Usage: ${name} /s FILE | /l FILE${writesNvram ? ' --allow-unverified' : ''} | /v
  /s FILE  save the adapters' boot settings
  /l FILE  load them
  /v       show the version`,
    usageStatus: 1,
    flags: FLAGS,

    async run({ flags: { unverified, ...action }, operands }, context) {
      if (operands.length > 0 || Object.keys(action).length !== 1) throw usageError('give one of /s, /l and /v');
      if (action.version) {
        context.print(versionLine(name));
        return 0;
      }
      const load = { src: action.load, allow_unverified: writesNvram ? unverified : undefined };
      const result = await context.runModule(
        name,
        action.load === undefined ? { state: 'captured', dest: action.save } : load,
      );
      return report(name, result, context);
    },
  });
}

/** Prints the result, and returns the exit status. */
function report(name: string, result: ModuleResult, context: ToolContext): number {
  if (failedWith(result, 'NOT_ALLOWED')) result.hint = 'Nothing was written. To go ahead, add --allow-unverified.';
  printProblems(name, result, context);
  if (result.failed) return statusFor(result, STATUSES) ?? OTHER_FAILURE;
  context.print(result.dest ? `Settings saved to ${result.dest}` : `Settings changed: ${result.changes?.length ?? 0}`);
  for (const path of (result.backups as string[] | undefined) ?? []) context.print(`The old NVRAM is in ${path}`);
  return 0;
}

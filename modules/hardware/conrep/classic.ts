import { existsSync } from 'node:fs';
import { SstkError } from '../../../common/errors.ts';
import { readTextFile } from '../../../common/text.ts';
import { defineFront, usageError } from '../../kit/classic/front.ts';
import { printProblems } from '../../kit/classic/print-problems.ts';
import type { ToolContext } from '../../kit/classic/tool.ts';
import { failedWith, failure, type ModuleResult, type StatusTable, statusFor } from '../../kit/result.ts';
import { parseDefinition } from './definition.ts';
import { localPlatform } from './routes/local-platform.ts';

const STATUS = { ok: 0, definition: 1, data: 2, noDriver: 3, password: 4, platform: 5, usage: 7, other: 255 };

const STATUSES: StatusTable = [
  [STATUS.password, ['BIOS_PASSWORD']],
  [STATUS.data, ['BIOS_SETTINGS', 'CONREP_DATA', 'XML_SYNTAX']],
  [STATUS.data, ['FILE_NOT_TEXT', 'FILE_TOO_LARGE', 'FILE_UNREADABLE', 'FILE_UNWRITABLE']],
  [STATUS.platform, ['CONREP_PLATFORM']],
  [STATUS.noDriver, ['NO_ROUTE']],
];

export const tool = defineFront({
  name: 'conrep',
  usage: `Usage: conrep -s | -l [-x DEFINITION] [-f DATA]
  -s                  save the BIOS settings to DATA
  -l                  load them from DATA; they take effect at the next restart
  -x DEFINITION       the hardware definition (default: conrep.xml, if there is one)
  -f DATA             the data file (default: conrep.dat)
  --include-identity  also load the server name, asset tag and addresses of a saved file
  --skip-unsupported  pass over settings that this server does not have
  --allow-unverified  permit direct writes to CMOS and ROM variables
A BIOS administrator password is read from SSTK_BIOS_PASSWORD.
Exit status: 0 success, 1 bad definition, 2 bad data file, 3 no way to reach the BIOS, 4 a password is set,
5 the definition is for another model, 7 bad command line, 255 any other failure.`,
  usageStatus: STATUS.usage,
  flags: {
    save: { names: ['s', 'save'] },
    load: { names: ['l', 'load'] },
    definition: { names: ['x', 'xmlfile'], value: true },
    file: { names: ['f', 'file'], value: true },
    identity: { names: ['include-identity'] },
    skip: { names: ['skip-unsupported'] },
    unverified: { names: ['allow-unverified'] },
  },

  async run({ flags, operands }, context) {
    if (flags.save === flags.load) throw usageError('give either -s or -l');
    // The DOS program took the data file as a plain argument.
    const [file = 'conrep.dat', ...extra] = [...(flags.file === undefined ? [] : [flags.file]), ...operands];
    if (extra.length > 0) throw usageError(`unexpected '${extra[0]}'`);
    const definition = flags.definition ?? (existsSync('conrep.xml') ? 'conrep.xml' : undefined);
    printHeading(file, definition, context);
    context.print(flags.save ? `Saving configuration data to ${file}.` : `Loading configuration data from ${file}.`);

    const task = flags.save
      ? { state: 'captured', dest: file }
      : {
          src: file,
          include_identity: flags.identity,
          skip_unsupported: flags.skip,
          allow_unverified: flags.unverified,
        };
    const unusable = definition === undefined ? undefined : definitionFailure(definition);
    const password = process.env.SSTK_BIOS_PASSWORD;
    const result = unusable ?? (await context.runModule('conrep', { ...task, definition, password }));
    printProblems('conrep', result, context);
    if (flags.load && !result.failed) context.print(summary(result));
    const status = unusable ? STATUS.definition : statusOf(result);
    context.print(`CONREP Return code: ${status}`);
    return status;
  },
});

function printHeading(file: string, definition: string | undefined, { machine, print }: ToolContext): void {
  print('conrep - Configuration Replication Program (sstk)');
  try {
    const { model, romDate, romFamily, processorMaker } = localPlatform(machine);
    const lines = {
      'System Type': model,
      'ROM Date': romDate,
      'ROM Family': romFamily,
      'Processor Manufacturer': processorMaker,
    };
    for (const [label, value] of Object.entries(lines)) if (value) print(`${label} : ${value}`);
  } catch (error) {
    // SMBIOS needs root, which Redfish does not.
    if (!(error instanceof SstkError)) throw error;
  }
  if (definition !== undefined) print(`XML System Configuration : ${definition}`);
  print(`Hardware Configuration : ${file}`);
}

/** A bad definition and a bad data file raise the same errors but have different exit statuses, so the definition is read first. */
function definitionFailure(path: string): ModuleResult | undefined {
  try {
    parseDefinition(readTextFile(path));
    return undefined;
  } catch (error) {
    return failure(error);
  }
}

function summary({ changes = [], reboot_required }: ModuleResult): string {
  const count = `${changes.length} setting${changes.length === 1 ? '' : 's'} changed.`;
  return reboot_required ? `${count} Restart the server to use the new values.` : count;
}

function statusOf(result: ModuleResult): number {
  if (!result.failed) return STATUS.ok;
  if (failedWith(result, 'VENDOR_TOOL') && Number(result.rc) > 0) return Number(result.rc);
  return statusFor(result, STATUSES) ?? STATUS.other;
}

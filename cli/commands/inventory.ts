import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Command } from 'commander';
import { Scalar, stringify } from 'yaml';
import type { Json } from '../../common/data/value.ts';
import { Vault } from '../../common/data/vault.ts';
import { SstkError } from '../../common/errors.ts';
import { escapeTerminal } from '../../common/escape.ts';
import { writePrivateFile } from '../../common/private-file.ts';
import type { LoadedInventory } from '../../inventory/inventory.ts';
import { explainHost, graphLines, hostVariables, listInventory, nestInventory } from '../../inventory/listing.ts';
import { loadInventory } from '../../inventory/load.ts';
import { addInventoryFlags, addVaultFlags, type Flags } from '../flags.ts';
import { printWarning } from '../reporters/terminal.ts';
import { resolveRunOptions } from '../run-options.ts';

interface InventoryFlags extends Flags {
  list?: boolean;
  graph?: boolean;
  host?: string;
  vars?: boolean;
  yaml?: boolean;
  export?: boolean;
  output?: string;
  explain?: boolean;
  playbookDir?: string;
}

export function define(command: Command): void {
  command
    .argument('[group]', 'where --graph starts', 'all')
    .option('--list', 'print every group, host and variable as JSON, as ansible-inventory does')
    .option('--graph', 'print the tree of groups and hosts')
    .option('--vars', 'with --graph: add the variables')
    .option('--host <name>', "print one host's variables")
    .option('--explain', 'with --host: show the file and line that set each variable, and what it overrides')
    .option('-y, --yaml', 'print YAML instead of JSON')
    .option('--export', 'keep variables on the groups that set them')
    .option('--output <file>', 'write to a file instead of standard output')
    .option('--playbook-dir <directory>', 'also read the group_vars and host_vars there');
  addVaultFlags(addInventoryFlags(command)).action(async (group: string, flags: InventoryFlags) => {
    checkUsage(flags);
    const options = await resolveRunOptions(flags);
    if (options.inventory.length === 0) throw usage('there is no inventory', 'Name one with -i.');
    const inventory = await loadInventory(options.inventory, {
      vault: new Vault(options.vaultPasswords),
      warn: printWarning,
      hashBehaviour: options.hashBehaviour,
    });
    const text = Array.from(describe(inventory, group, flags), escapeTerminal).join('\n');
    if (flags.output === undefined) console.log(text);
    else save(flags.output, `${text}\n`);
  });
}

function checkUsage({ list, graph, host, explain, extraVars }: InventoryFlags): void {
  if ([list, graph, host].filter((flag) => flag !== undefined).length !== 1) {
    throw usage('choose one of --list, --graph and --host', 'For example: sstk inventory -i racks.ini --graph');
  }
  if (explain && host === undefined) throw usage('--explain needs --host NAME');
  if (extraVars)
    throw usage('extra variables are not part of an inventory', 'Leave out -e; it wins over all of these.');
}

function describe(inventory: LoadedInventory, group: string, flags: InventoryFlags): Iterable<string> {
  const only = flags.limit === undefined ? undefined : new Set(inventory.select(flags.limit));
  const options = { only, playbookDirectory: flags.playbookDir, vars: flags.vars, export: flags.export };
  if (flags.graph) return graphLines(inventory, group, options);
  const format = flags.yaml ? asYaml : (data: Json): string => JSON.stringify(data, null, 4);
  if (flags.host === undefined) return [format((flags.yaml ? nestInventory : listInventory)(inventory, options))];
  const [host, ...others] = inventory.select(flags.host);
  if (host === undefined || others.length > 0) throw usage(`'${flags.host}' is not one host`, '--graph lists them.');
  return flags.explain ? explainHost(inventory, host, options) : [format(hostVariables(inventory, host, options))];
}

/** YAML 1.1, so that the text `On` is quoted, with vault values as they were written. */
function asYaml(data: Json): string {
  const tagVault = (_: unknown, value: { __ansible_vault?: string } | null): unknown =>
    value?.__ansible_vault ? Object.assign(new Scalar(value.__ansible_vault), { tag: '!vault' }) : value;
  return stringify(data, tagVault, { version: '1.1', lineWidth: 0, indentSeq: false }).replace(/\n$/, '');
}

/** Private, since an inventory may hold passwords. */
function save(file: string, text: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writePrivateFile(file, text);
  } catch (cause) {
    throw new SstkError('OUTPUT_PATH', `cannot write it: ${(cause as Error).message}`, { at: { file } });
  }
}

function usage(message: string, hint?: string): SstkError {
  return new SstkError('USAGE', message, { hint });
}

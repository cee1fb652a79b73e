import type { Machine } from '../../../hardware/machine/machine.ts';
import { findScriptingProgram, SCRIPTING_PROGRAMS, type ScriptingProgram } from '../../../hardware/ssacli/scripting.ts';
import type { Controller } from '../../../hardware/storage/model.ts';
import { settingWord } from '../../../hardware/storage/settings.ts';
import type { PlannedChange } from '../../kit/module.ts';
import type { Block, Entry } from './blocks.ts';
import { acuError } from './errors.ts';
import type { WantedController } from './layout.ts';
import type { ControllerPlan } from './plan/controller.ts';
import { matches } from './plan/select.ts';
import { Problems, parseScript } from './script.ts';
import { selectorOf } from './values.ts';

/** The options without a CLI equivalent, as the vendor's scripting program captured them. */
export interface VendorState {
  program: ScriptingProgram;
  controllers: Block[];
}

export interface VendorPlan {
  changes: PlannedChange[];
  script: string;
}

/** Undefined when the layout has no such option. */
export async function readVendorOptions(
  machine: Machine,
  layout: WantedController[],
  controllers: Controller[],
  route: string,
): Promise<VendorState | undefined> {
  const program = requireProgram(machine, layout);
  if (!program) return undefined;
  if (route !== 'ssacli') {
    throw acuError(
      'unsupported',
      `options for the vendor's scripting program cannot be mixed with the ${route} route`,
      {},
      "Install the vendor's CLI beside it.",
    );
  }
  const state: VendorState = { program, controllers: [] };
  for (const external of new Set(controllers.map(isExternal))) {
    // Keys of a newer version that we do not know are of no concern here.
    state.controllers.push(...parseScript(await program.capture(external), new Problems()).children);
  }
  return state;
}

export function requireProgram(machine: Machine, layout: WantedController[]): ScriptingProgram | undefined {
  const entries = layout.flatMap((wanted) => [
    ...wanted.vendorOnly,
    ...wanted.arrays.flatMap((array) => array.volumes.flatMap((volume) => volume.vendorOnly)),
    ...wanted.hbas.flatMap((hba) => [hba.head, ...hba.entries.values()]),
  ]);
  const program = entries.length > 0 ? findScriptingProgram(machine) : undefined;
  if (program || !entries[0]) return program;
  const names = [...new Set(entries.map((entry) => entry.key))].join(', ');
  const hint = `Install one of ${SCRIPTING_PROGRAMS.join(', ')}, deliver it with sstk_tools, or remove these options.`;
  throw acuError(
    'unsupported',
    `only the vendor's scripting program can set ${names}, and it is not installed`,
    entries[0].origin,
    hint,
  );
}

/** The vendor's program gets a script with these options and no other, so it can neither clear nor create. */
export function planVendorOptions(state: VendorState, { controller, pinned, pairs }: ControllerPlan): VendorPlan {
  const captured = state.controllers.find((block) =>
    new Problems().attempt(() => matches(controller, selectorOf(block.head))),
  );
  const blocks = captured?.children ?? [];
  const changes: PlannedChange[] = [];
  const lines = ['Action = Reconfigure', 'Method = Custom', `Controller = ${selectorFor(controller)}`];
  const add = (place: string, entries: Entry[], current: Block | undefined): void => {
    for (const { key, value } of entries) {
      const before = current?.entries.get(key)?.value ?? null;
      if (wordsOf(before ?? 'None') !== wordsOf(value))
        changes.push({ name: `${controller.name} ${place}${key}`, before, after: value });
      lines.push(
        `${key} = ${/Name|ArrayID/.test(key) ? `"${value.replaceAll('"', '')}"` : value}`.replace(/[\r\n]/g, ' '),
      );
    }
  };
  add('', pinned.vendorOnly, captured);
  for (const array of pinned.arrays) {
    for (const [index, wanted] of array.volumes.filter((volume) => volume.vendorOnly.length > 0).entries()) {
      const volume = pairs.get(wanted);
      const letter = controller.arrays.find((each) => volume && each.volumes.includes(volume))?.letter;
      lines.push(...(index === 0 ? [`Array = ${letter}`] : []), `LogicalDrive = ${volume?.number}`);
      const current = blocks
        .flatMap((block) => block.children)
        .find((block) => block.head.value === String(volume?.number));
      add(`logical drive ${wanted.number} `, wanted.vendorOnly, current);
    }
  }
  for (const { head, entries } of pinned.hbas) {
    lines.push(`HBA_WW_ID = ${head.value}`);
    add(
      `HBA ${head.value} `,
      [...entries.values()],
      blocks.find((block) => block.category === 'HBA' && wordsOf(block.head.value) === wordsOf(head.value)),
    );
  }
  return { changes, script: `${lines.join('\n')}\n` };
}

export function isExternal(controller: Controller): boolean {
  return controller.slot === undefined;
}

function selectorFor({ slot, serial, hostPort }: Controller): string {
  return slot === undefined && serial ? `SerialNumber ${serial}` : `Slot ${slot ?? hostPort}`;
}

/** Lists compare in any order, and what a capture leaves out is off. */
function wordsOf(value: string): string {
  return value
    .split(',')
    .map((item) => settingWord(item).replace(/^none$/, 'disable'))
    .sort()
    .join();
}

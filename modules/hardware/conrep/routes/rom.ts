import { describeError, SstkError } from '../../../../common/errors.ts';
import type { TextFile } from '../../../../common/text.ts';
import type { RomVariables } from '../../../../hardware/chif/rom-variables.ts';
import { type Cmos, openCmos } from '../../../../hardware/cmos/cmos.ts';
import type { ModuleContext } from '../../../kit/module.ts';
import { openRomVariables } from '../../../kit/rom-variables.ts';
import { type Route, Unavailable } from '../../../kit/routes.ts';
import type { Bios, BiosDriver, Values } from '../bios.ts';
import type { Platform } from '../data-file.ts';
import { definedAttributes, overlaps, sectionsFor } from '../defined-attributes.ts';
import { type Definition, parseDefinition, type Section } from '../definition.ts';
import { decodeSection, encodeSection } from '../encoding.ts';
import { closedGate } from '../gates.ts';
import { formatHex, type SettingValue } from '../value.ts';
import { localPlatform } from './local-platform.ts';

/** A ROM variable, or one byte of CMOS. */
interface Cell {
  label: string;
  read(): Promise<Buffer | undefined>;
  write(bytes: Buffer): Promise<void>;
}

const BACKUP_VERSION = 1;
const VENDOR_ONLY = "which only HP's conrep reaches (install it, or name its directory in sstk_tools)";

/** Without HP's tool: CMOS and the ROM's variables, at the places that the user's definition gives. */
export function romRoute(file: TextFile | undefined): Route<BiosDriver> {
  return {
    name: 'rom',
    inBand: true,
    async open(context) {
      if (!file) return new Unavailable('no definition is given', "Give this model's conrep.xml as `definition`.");
      const definition = parseDefinition(file);
      const platform = localPlatform(context.machine);
      checkPlatform(definition, platform, context);
      const usesVariables = definition.sections.some(({ store }) => store.kind === 'ev');
      const variables = usesVariables ? await openRomVariables(context) : undefined;
      return new RomDriver({ definition, platform, variables, cmos: openCmos(context.machine), context });
    },
  };
}

/** A definition for another model would corrupt the configuration. */
function checkPlatform(definition: Definition, platform: Platform, context: ModuleContext): void {
  const closed = closedGate(definition.gates, { ...platform, model: platform.model ?? 'an unknown model' });
  if (closed) {
    const hint = "Give this model's conrep.xml as `definition`.";
    throw new SstkError('CONREP_PLATFORM', `${definition.fileName} is for ${closed}`, { hint });
  }
  if (definition.gates.models.length === 0) {
    context.warn(`${definition.fileName} names no models, so it could not be checked against this server`);
  }
}

interface Rom {
  definition: Definition;
  platform: Platform;
  variables: RomVariables | Unavailable | undefined;
  cmos: Cmos;
  context: ModuleContext;
}

export class RomDriver implements BiosDriver {
  readonly hidesPending = true;
  readonly needs = ['allow_unverified'] as const;
  readonly #rom: Rom;
  readonly #sections: Map<string, Section>;

  constructor(rom: Rom) {
    this.#rom = rom;
    this.#sections = sectionsFor(rom.definition, rom.platform);
  }

  async read(): Promise<Bios> {
    const { definition, platform, context } = this.#rom;
    const attributes = definedAttributes(definition, platform);
    const contents = new Map<string, Buffer | undefined>();
    const unreachable: string[] = [];
    for (const [name, section] of this.#sections) {
      const attribute = attributes.get(name);
      const cell = this.#cell(section);
      if (!attribute || section.required) continue;
      if (typeof cell === 'string') {
        attribute.unsupported = cell;
        unreachable.push(name);
      } else {
        if (!contents.has(cell.label)) contents.set(cell.label, await cell.read());
        attribute.next = decodeSection(section, contents.get(cell.label));
      }
    }
    if (unreachable.length > 0)
      context.warn(`without HP's conrep, these cannot be read or set: ${unreachable.join(', ')}`);
    return {
      dialect: 'conrep',
      platform,
      attributes: [...attributes.values()].filter(({ name }) => !this.#sections.get(name)?.required),
      conflicts: (wanted, changing) => overlaps(this.#sections, wanted, changing),
    };
  }

  async write(values: Values): Promise<void> {
    const edits = new Map<string, { cell: Cell; before: Buffer | undefined; after: Buffer | undefined }>();
    for (const [name, value] of [...values, ...this.#requiredValues()]) {
      const section = this.#sections.get(name);
      const cell = section ? this.#cell(section) : 'is not defined';
      if (!section || typeof cell === 'string') throw new SstkError('BIOS_SETTINGS', `${name} ${cell}`);
      const before = edits.has(cell.label) ? undefined : await cell.read();
      const edit = edits.get(cell.label) ?? { cell, before, after: before };
      edits.set(cell.label, { ...edit, after: encodeSection(section, value, edit.after) });
    }
    const old = Array.from(edits, ([label, { before }]) => [label, before ? formatHex(before) : null]);
    const backup = JSON.stringify({ version: BACKUP_VERSION, bytes: Object.fromEntries(old) }, undefined, 2);
    await this.#rom.context.controller.backup('conrep-rom.json', Buffer.from(backup));
    for (const { cell, after } of edits.values()) if (after) await cell.write(after);
  }

  /** Flags that tell the ROM that its settings were changed. */
  #requiredValues(): [string, SettingValue][] {
    return [...this.#sections.values()].flatMap(({ name, required, bits }): [string, SettingValue][] => {
      const [label] = bits?.ids.keys() ?? [];
      return required && label !== undefined ? [[name, label]] : [];
    });
  }

  /** The section's cell, or why it cannot be reached. */
  #cell({ store }: Section): Cell | string {
    const { variables, cmos } = this.#rom;
    if (store.kind === 'ev') {
      if (!variables || variables instanceof Unavailable) {
        return `is in the ROM variable ${store.name}, but ${variables?.reason} (HP's conrep would reach it)`;
      }
      const { name } = store;
      return { label: `ev ${name}`, read: () => variables.get(name), write: (bytes) => variables.set(name, bytes) };
    }
    const address = `0x${store.offset.toString(16)}`;
    if (store.kind === 'nvram') return `is in the ROM's nvram at ${address}, ${VENDOR_ONLY}`;
    if (store.kind !== 'cmos') return `is in a store ${VENDOR_ONLY}`;
    try {
      cmos.read(store.offset);
    } catch (error) {
      return `is in CMOS at ${address}, which cannot be read: ${describeError(error)}`;
    }
    return {
      label: `cmos ${address}`,
      read: async () => Buffer.of(cmos.read(store.offset)),
      write: async (bytes) => cmos.write(store.offset, bytes.readUInt8(0)),
    };
  }
}

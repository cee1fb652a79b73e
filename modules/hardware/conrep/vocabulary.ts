import { didYouMean } from '../../../common/nearest.ts';
import { generationRank } from '../../kit/bios-names.ts';
import type { Attribute, Bios } from './bios.ts';
import { EQUIVALENTS, type Equivalent, ONE_WAY } from './equivalents.ts';
import { guessValue } from './guess.ts';
import { conform, Misfit, matchChoice } from './shape.ts';
import { fold, isLine, type SettingValue, sameValue } from './value.ts';

export interface Match {
  attribute: Attribute;
  /** 0 for the machine's own name. The higher, the less direct the translation. */
  distance: number;
}

const BOOT_ORDER = /^(?:iplorder|legacybootorder)/;

/** Finds a machine's settings and values by the names that any generation gives them. */
export class Vocabulary {
  readonly #bios: Bios;
  readonly #exact: Map<string, Attribute>;
  readonly #byName: Map<string, Attribute[]>;
  readonly #byAlias: Map<string, Attribute[]>;

  constructor(bios: Bios) {
    this.#bios = bios;
    this.#exact = new Map(bios.attributes.map((attribute) => [attribute.name, attribute]));
    this.#byName = index(bios.attributes, ({ name }) => [name]);
    this.#byAlias = index(bios.attributes, ({ aliases }) => aliases ?? []);
  }

  find(name: string): Match | undefined {
    const own = this.#exact.get(name);
    if (own) return { attribute: own, distance: 0 };
    // conrep marks generations and menus in its names, which Redfish does not.
    const stem = this.#bios.dialect === 'conrep' ? name : name.replace(/^Pre-Boot_|_(?:Gen|G)\d+$/gi, '');
    for (const spelling of new Set([fold(name), fold(stem)])) {
      const plain = only(this.#byName.get(spelling));
      const direct = plain ?? only(this.#byAlias.get(spelling));
      if (direct && !direct.notFitted)
        return { attribute: direct, distance: plain?.name.length === name.length ? 0 : 1 };
      const match = this.#translate(spelling) ?? (direct && { attribute: direct, distance: 1 });
      if (match) return match;
    }
    return undefined;
  }

  /** Advice for a name that `find` does not know. */
  suggest(name: string): string | undefined {
    if (BOOT_ORDER.test(fold(name))) return 'Set the boot order with the setbootorder module.';
    const usable = this.#bios.attributes.filter((attribute) => !attribute.unsupported);
    const present = (names: string[]): boolean => names.some((each) => this.#byName.has(fold(each)));
    const older = EQUIVALENTS.flatMap((row) => (present(row.redfish) ? row.conrep : []));
    return didYouMean(name, [...usable.map((attribute) => attribute.name), ...older]);
  }

  /** The value as this machine spells it. */
  spell({ attribute, distance }: Match, given: SettingValue): SettingValue | Misfit {
    const { shape, next, current } = attribute;
    const held = [next, current].find((value) => sameValue(value, given));
    if (held !== undefined) return held;
    const takesFields = shape ? shape.kind === 'records' : this.#bios.dialect === 'conrep';
    const value = takesFields ? given : joinLines(given);
    const row = EQUIVALENTS.find(({ redfish, conrep }) => [...redfish, ...conrep].includes(attribute.name));
    const spellings = typeof value === 'string' && row ? this.#spellings(row, value) : [];
    if (!shape)
      return guessValue({
        attribute,
        value,
        spellings,
        isTranslated: distance > 0,
        isConrep: this.#bios.dialect === 'conrep',
      });
    const fitted = conform(value, shape);
    if (!(fitted instanceof Misfit) || shape.kind !== 'choice') return fitted;
    return spellings.map((each) => matchChoice(each, shape.choices)).find(Boolean) ?? fitted;
  }

  #translate(folded: string): Match | undefined {
    const toConrep = this.#bios.dialect === 'conrep';
    for (const { redfish, conrep } of EQUIVALENTS) {
      // Never from one conrep name to another: a capture lists older names that its server no longer heeds.
      const position = (toConrep ? redfish : [...conrep, ...redfish]).findIndex((name) => fold(name) === folded);
      if (position === -1) continue;
      const names = toConrep ? conrep.filter((name) => !ONE_WAY.includes(name)) : redfish;
      const rank = (name: string): number => generationRank(name, this.#bios.platform.model);
      const candidates = names.toSorted((a, b) => rank(b) - rank(a)).map((name) => this.#exact.get(name));
      const attribute = candidates.find((candidate) => candidate && !candidate.unsupported);
      if (attribute) return { attribute, distance: 1 + position };
    }
    return undefined;
  }

  /** Every spelling of a value, this machine's likeliest first. */
  #spellings(row: Equivalent, value: string): string[] {
    for (const [redfish, conrep] of Object.entries(row.values ?? {})) {
      const ilo4 = row.ilo4?.[redfish] ?? redfish;
      if (![redfish, ilo4, ...conrep].some((spelling) => fold(spelling) === fold(value))) continue;
      const { dialect } = this.#bios;
      return [...(dialect === 'conrep' ? conrep : dialect === 'ilo4' ? [ilo4] : []), redfish, ilo4, ...conrep];
    }
    return [];
  }
}

function joinLines(value: SettingValue): SettingValue {
  return typeof value !== 'string' && Object.keys(value).every(isLine) ? Object.values(value).join('') : value;
}

function index(attributes: Attribute[], namesOf: (attribute: Attribute) => string[]): Map<string, Attribute[]> {
  const byName = new Map<string, Attribute[]>();
  for (const attribute of attributes) {
    for (const name of namesOf(attribute).map(fold)) byName.set(name, [...(byName.get(name) ?? []), attribute]);
  }
  return byName;
}

/** Many settings share a display name such as "PCIe Link Speed", and then it names none of them. */
function only(attributes: Attribute[] = []): Attribute | undefined {
  const fitted = attributes.filter((attribute) => !attribute.notFitted);
  const candidates = fitted.length > 0 ? fitted : attributes;
  return candidates.length === 1 ? candidates[0] : undefined;
}

import type { Attribute, Conflict, Values } from './bios.ts';
import type { Platform } from './data-file.ts';
import type { Definition, Section } from './definition.ts';
import { closedGate } from './gates.ts';
import { showValue } from './value.ts';

/** The sections that a platform has, by name. Of several with one name, the first whose gates it passes. */
export function sectionsFor(definition: Definition, platform: Platform): Map<string, Section> {
  const sections = new Map<string, Section>();
  for (const section of definition.sections) {
    const applies = section.store.kind !== 'config' && closedGate(section.gates, platform) === undefined;
    if (applies && !sections.has(section.name)) sections.set(section.name, section);
  }
  return sections;
}

/** Every defined setting, without values. Those for other servers are marked, so that an error can say so. */
export function definedAttributes(definition: Definition, platform: Platform): Map<string, Attribute> {
  const attributes = new Map<string, Attribute>();
  const excluded = new Map<string, Attribute>();
  for (const { name, altNames: aliases, gates, shape, store } of definition.sections) {
    const closed = closedGate(gates, platform);
    const earlier = attributes.get(name);
    if (store.kind === 'config') continue;
    if (closed) excluded.set(name, { name, aliases, unsupported: `is only for ${closed}` });
    else if (!earlier) attributes.set(name, { name, aliases, shape });
    // Where the platform is not known, as for a file checked offline, any of the variants may be meant.
    else if (platform.model === undefined && earlier.shape?.kind === 'choice' && shape.kind === 'choice') {
      earlier.shape = { kind: 'choice', choices: [...earlier.shape.choices, ...shape.choices] };
    }
  }
  for (const [name, attribute] of excluded) if (!attributes.has(name)) attributes.set(name, attribute);
  return attributes;
}

/** Pairs of settings that are two names for the same bits, and are given different values for them. */
export function overlaps(sections: Map<string, Section>, wanted: Values, changing: ReadonlySet<string>): Conflict[] {
  const claims = new Map<string, { name: string; label: string; mask: number; id: number }[]>();
  const conflicts: Conflict[] = [];
  for (const [name, label] of wanted) {
    const section = sections.get(name);
    if (!section?.bits || section.store.kind === 'other' || typeof label !== 'string') continue;
    const { store, bits } = section;
    const id = bits.ids.get(label);
    if (id === undefined) continue;
    const byte = `${store.kind === 'ev' ? store.name : store.kind} ${store.offset}`;
    const earlier = claims.get(byte) ?? [];
    const contradicted = earlier
      .filter((other) => ((id ^ other.id) & bits.mask & other.mask) !== 0)
      .filter((other) => changing.has(name) || changing.has(other.name));
    conflicts.push(
      ...contradicted.map((other) => ({
        name,
        reason: `is stored in the same bits as ${other.name}, and '${label}' contradicts its ${showValue(other.label)}`,
        hint: 'Keep one of the two, or give both the same meaning.',
      })),
    );
    claims.set(byte, [...earlier, { name, label, mask: bits.mask, id }]);
  }
  return conflicts;
}

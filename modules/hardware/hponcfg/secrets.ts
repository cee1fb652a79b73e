import type { Tag } from '../../../hardware/ribcl/script.ts';
import { HIDDEN, isSecret } from './values.ts';

/** A copy with each secret hidden. */
export function masked(element: Tag): Tag {
  const hidden = secretAttributes(element).map(([key]) => [key, HIDDEN]);
  const attributes = { ...element.attributes, ...Object.fromEntries(hidden) };
  return { ...element, attributes, children: element.children.map(masked) };
}

/** An iLO quotes what it refuses, and a secret in a script is not one that the controller knows to remove. */
export function withoutSecrets(text: string, sent: Tag[]): string {
  return sent.reduce((rest, element) => {
    const own = secretAttributes(element).reduce((each, [, value]) => each.replaceAll(value, HIDDEN), rest);
    return withoutSecrets(own, element.children);
  }, text);
}

function secretAttributes({ name, attributes }: Tag): [string, string][] {
  return Object.entries(attributes).filter(([key, value]) => value && isSecret(key === 'VALUE' ? name : key));
}

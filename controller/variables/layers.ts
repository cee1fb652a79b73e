import { combineValues } from '../../common/data/combine.ts';
import type { Dict, Key, Value } from '../../common/data/value.ts';
import type { LazyDict, Scope } from '../jinja/index.ts';

/** One level of variable precedence. A `Dict` is one. */
export interface Layer {
  get(name: string): Value | LazyDict | undefined;
  keys(): Iterable<Key>;
}

/** For `hash_behaviour: merge`. A mapping from one of the excepted layers still replaces. */
export interface Merging {
  except: readonly (Layer | undefined)[];
}

/** Looks a name up level by level, so that nothing is merged or copied for each host and task. */
export class Layers implements Scope {
  readonly #layers: readonly Layer[];
  readonly #merging: Merging | undefined;

  /** The strongest layer comes first. */
  constructor(layers: readonly Layer[], merging?: Merging) {
    this.#layers = layers;
    this.#merging = merging;
  }

  lookup(name: string): Value | LazyDict | undefined {
    for (const layer of this.#layers) {
      const value = layer.get(name);
      if (value !== undefined) return value instanceof Map ? this.#withWeaker(name, value, layer) : value;
    }
    return undefined;
  }

  names(): string[] {
    return [...new Set(this.#layers.toReversed().flatMap((layer) => Array.from(layer.keys(), String)))];
  }

  #withWeaker(name: string, value: Dict, from: Layer): Value {
    if (!this.#merging || this.#merging.except.includes(from)) return value;
    const weaker = new Layers(this.#layers.slice(this.#layers.indexOf(from) + 1), this.#merging).lookup(name);
    return weaker instanceof Map ? combineValues(weaker, value, 'merge') : value;
  }
}

/** A layer whose values are worked out when asked for. */
export function computedLayer<Source>(
  table: Record<string, (source: Source) => Value | LazyDict | undefined>,
  source: Source,
): Layer {
  return {
    get: (name) => (Object.hasOwn(table, name) ? table[name]?.(source) : undefined),
    keys: () => Object.keys(table).filter((name) => table[name]?.(source) !== undefined),
  };
}

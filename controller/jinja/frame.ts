import type { Context } from './context.ts';
import { functions } from './functions.ts';
import { Callable, type Item, type Mapping, Undefined } from './python/objects.ts';
import { OMIT, snapshot } from './results.ts';
import type { Source } from './source.ts';
import type { Statement } from './syntax/tree.ts';

/** What every frame of one rendering shares. */
export interface Rendering {
  context: Context;
  /** Private copies of the variables, for a template that may change them in place. */
  copies: Map<string, Item> | undefined;
  /** For `extends`: each block's versions, the most derived first. */
  blocks?: Map<string, { body: Statement[]; source: Source }[]>;
}

/** The names that a loop pass, a macro call or a file has set. */
export class Frame {
  readonly names: Mapping = new Map();
  readonly rendering: Rendering;
  readonly source: Source;
  readonly #parent: Frame | undefined;

  constructor(rendering: Rendering, source: Source, parent?: Frame) {
    this.rendering = rendering;
    this.source = source;
    this.#parent = parent;
  }

  child(source = this.source): Frame {
    return new Frame(this.rendering, source, this);
  }

  /** The same local names over other variables. */
  seenBy(context: Context): Frame {
    return new Frame({ ...this.rendering, context, copies: undefined }, this.source, this);
  }

  get(name: string): Item {
    for (let frame: Frame | undefined = this; frame; frame = frame.#parent) {
      const local = frame.names.get(name);
      if (local !== undefined) return local;
    }
    const { context, copies } = this.rendering;
    const variable = context.variable(name);
    if (variable === undefined) return globalNamed(name, context) ?? new Undefined(`'${name}' is undefined`);
    if (!copies) return variable;
    if (!copies.has(name)) copies.set(name, snapshot(variable));
    return copies.get(name) as Item;
  }
}

export function globalNamed(name: string, context: Context): Item | undefined {
  if (name === 'omit') return OMIT;
  const builtin = functions.get(name);
  return builtin && new Callable((args, named) => builtin(args, named, context));
}

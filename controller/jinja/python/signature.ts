import { didYouMean } from '../../../common/nearest.ts';
import { fail } from '../errors.ts';
import type { Item, Named } from './objects.ts';

export const NO_NAMES: Named = new Map();

export type Native = (args: Item[], named: Named) => Item;

/**
 * Gives a function Python's calling rules. `signature` lists its parameters, such as `value width? first?`; one marked
 * `?` may be left out and arrives as undefined, so the function should give it a default.
 */
export function takes(signature: string, run: (...args: Item[]) => Item): Native {
  const bind = binder(signature);
  return (args, named) => run(...bind(args, named));
}

export function binder(signature: string): (args: Item[], named: Named) => Item[] {
  const parameters = signature.split(' ').filter(Boolean);
  const names = parameters.map((name) => name.replace('?', ''));
  const required = parameters.filter((name) => !name.endsWith('?')).length;
  return (args, named) => {
    if (args.length > names.length) fail(`too many arguments; the parameters are (${names.join(', ')})`);
    const bound = named.size > 0 ? withNamed(args, named, names) : args;
    for (let index = 0; index < required; index++) {
      if (bound[index] === undefined) fail(`missing argument '${names[index]}'`);
    }
    return bound;
  };
}

/** Puts each named argument at the position of its parameter. */
function withNamed(args: Item[], named: Named, parameters: string[]): Item[] {
  const bound = [...args];
  for (const [name, value] of named) {
    const index = parameters.indexOf(name);
    if (index < 0) fail(`unexpected argument '${name}'`, didYouMean(name, parameters));
    if (index < args.length) fail(`the argument '${name}' is given twice`);
    bound[index] = value;
  }
  return bound;
}

/** A table that is safe to index with a name from a template. */
export function table<T>(...groups: Record<string, T>[]): ReadonlyMap<string, T> {
  return new Map(groups.flatMap((group) => Object.entries(group)));
}

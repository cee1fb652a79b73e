import type { Context } from '../context.ts';
import type { Item, Named } from '../python/objects.ts';
import { str } from '../python/print.ts';
import { binder } from '../python/signature.ts';

export type Lookup = (terms: Item[], options: Named, context: Context) => Item[];

/** A lookup with these options, which `run` receives in order. Any other option is an error. */
export function withOptions(
  names: string,
  run: (terms: Item[], context: Context, ...options: Item[]) => Item[],
): Lookup {
  const bind = binder(names.replace(/\w+/g, '$&?'));
  return (terms, options, context) => run(terms, context, ...bind([], options));
}

/** Splits the older form `key file=x col=2`. */
export function inlineOptions(term: Item, options: Named): [string, Named] {
  const all = new Map(options);
  const key = str(term).replace(/(?<!\s)\s+(\w+)=(\S*)/g, (_, name: string, value: string) => {
    all.set(name, value);
    return '';
  });
  return [key.trim(), all];
}

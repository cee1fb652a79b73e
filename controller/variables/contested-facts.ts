import { unwrap, type Value } from '../../common/data/value.ts';
import { disarmText, MARK } from '../jinja/host-paths.ts';
import { LazyDict, type Scope } from '../jinja/index.ts';
import type { Layer } from './layers.ts';

/**
 * The facts that would replace a variable of the operator's from `weaker`: the inventory's, or a role's default.
 * `settle` gives the value of each, or undefined to let the search go on.
 */
export function contestedFacts(
  facts: Layer,
  weaker: Scope,
  settle: (name: string, fact: Value) => Value | undefined,
): Layer {
  return {
    keys: () => [],
    get(name) {
      const [fact, own] = [facts.get(name), weaker.lookup(name)];
      if (fact === undefined || own === undefined || fact instanceof LazyDict || own instanceof LazyDict)
        return undefined;
      return unwrap(fact) === unwrap(own) ? undefined : settle(name, fact);
    },
  };
}

/** A disarmed form with one more directory in each text, so that no path made from the value passes the check. */
export function unfitForPaths(value: Value): Value {
  if (Array.isArray(value)) return value.map(unfitForPaths);
  if (value instanceof Map) return new Map(Array.from(value, ([key, item]) => [key, unfitForPaths(item)]));
  const text = unwrap(value);
  return typeof text === 'string' ? disarmText(text) + `/${MARK}`.repeat(text.split('/').length) : value;
}

import { type Dict, type Value, Written } from '../../common/data/value.ts';
import { disarmText } from '../jinja/host-paths.ts';
import type { Layer } from './layers.ts';

// The variables as the check of jinja/host-paths.ts sees them: the same, but with all text from hosts disarmed.

/** Which parts of a task's result did not come from a host. */
export interface Origin {
  /** The task ran on the controller itself, and asked no hardware. */
  onController?: boolean;
  /** Fields that the controller supplied, such as the loop item, already disarmed. */
  supplied?: Dict;
  /** For each of a loop's `results`. */
  items?: Origin[];
}

const origins = new WeakMap<object, Origin>();
const twins = new WeakMap<Dict, Dict>();

export function disarm(value: Value): Value {
  if (typeof value === 'string') return disarmText(value);
  if (value instanceof Written && typeof value.value === 'string') return disarmText(value.text);
  if (Array.isArray(value)) return value.map(disarm);
  if (!(value instanceof Map)) return value;
  return new Map(Array.from(value, ([key, item]) => [typeof key === 'string' ? disarmText(key) : key, disarm(item)]));
}

export function withOrigin(result: Value, origin: Origin): Value {
  if (result instanceof Map) origins.set(result, origin);
  return result;
}

/** Registered results, each disarmed as its origin says. */
export function disarmedResults(results: Dict): Layer {
  return {
    keys: () => results.keys(),
    get(name) {
      const result = results.get(name);
      return result instanceof Map ? disarmResult(result, origins.get(result)) : result;
    },
  };
}

function disarmResult(result: Dict, { onController, supplied, items }: Origin = {}): Dict {
  const disarmed: Dict = new Map([...(onController ? result : (disarm(result) as Dict)), ...(supplied ?? [])]);
  const results = result.get('results');
  if (!items || !Array.isArray(results)) return disarmed;
  return disarmed.set(
    'results',
    results.map((each, index) => (each instanceof Map ? disarmResult(each, items[index]) : disarm(each))),
  );
}

/** Notes the disarmed form of variables that were computed from a host's data, such as a loop's. */
export function withTwin(variables: Dict, disarmed: Dict | undefined): Dict {
  if (disarmed) twins.set(variables, disarmed);
  return variables;
}

/** Undefined if no host's data went into the variables. */
export function twinOf(variables: Dict | undefined): Dict | undefined {
  return variables && twins.get(variables);
}

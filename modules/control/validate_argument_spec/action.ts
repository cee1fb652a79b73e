import { type Dict, fromJson, type Json } from '../../../common/data/value.ts';
import { errorCode } from '../../../common/errors.ts';
import type { Action } from '../../../controller/actions/index.ts';
import { convertArguments } from '../../kit/arguments.ts';
import type { ArgsOf, Option, Options } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

interface Spec {
  type?: string;
  required?: boolean;
  choices?: Json[];
  elements?: string;
  options?: Record<string, Spec | null>;
}

const TYPES: Record<string, Option['type']> = {
  bool: 'boolean',
  dict: 'dict',
  float: 'number',
  int: 'integer',
  list: 'list',
};

export const action: Action<ArgsOf<typeof schema>> = async (args, { evaluate }) => {
  const options = optionsOf(args.argument_spec as Record<string, Spec | null>);
  const values = fromJson(args.provided_arguments ?? {}) as Dict;
  for (const name of Object.keys(options).filter((each) => /^\w+$/.test(each) && !values.has(each))) {
    try {
      values.set(name, evaluate(name));
    } catch (error) {
      if (errorCode(error) !== 'UNDEFINED_VARIABLE') throw error;
    }
  }
  convertArguments({ name: '', summary: '', examples: '', options }, values, { resolvePath: String });
  return { msg: 'The arg spec validation passed' };
};

function optionsOf(specs: Record<string, Spec | null>): Options {
  return Object.fromEntries(Object.entries(specs).map(([name, spec]) => [name, optionOf(spec ?? {})]));
}

function optionOf({ type = 'str', required, choices, elements, options }: Spec): Option {
  if (type === 'list') return { type, required, items: optionOf({ type: elements ?? 'raw', choices, options }) };
  if (choices) return { type: 'string', required, choices: choices.map(String) };
  return { type: TYPES[type] ?? 'any', required, options: options && optionsOf(options) };
}

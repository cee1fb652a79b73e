import { INCLUDES } from '../../controller/playbook/find-module.ts';
import { KEYWORDS } from '../../controller/playbook/keywords.ts';
import type { ModuleSchema, Option, Options } from '../../modules/kit/schema.ts';
import { SETTINGS } from '../settings.ts';

type JsonSchema = Record<string, unknown>;

const DIALECT = 'http://json-schema.org/draft-07/schema#';
const EXPRESSION = { type: 'string', pattern: '\\{[{%]' };
const TASKS = { type: ['array', 'null'], items: { $ref: '#/definitions/task' } };
const SCALAR = ['string', 'number', 'boolean', 'null'];

/** For editors. It accepts whatever sstk converts, such as `yes` or `"3"`, so it never flags a playbook that runs. */
export function playbookJsonSchema(modules: readonly ModuleSchema[]): JsonSchema {
  const anything = (names: readonly string[]): JsonSchema => Object.fromEntries(names.map((name) => [name, {}]));
  const moduleKeys = modules.flatMap(({ name }) =>
    [name, `ansible.builtin.${name}`].map((key) => [key, { $ref: `#/definitions/module.${name}` }]),
  );
  const task = {
    type: 'object',
    // Other keys stay allowed: a module may come from library/.
    properties: {
      ...anything([...KEYWORDS.task, ...INCLUDES]),
      block: TASKS,
      rescue: TASKS,
      always: TASKS,
      ...Object.fromEntries(moduleKeys),
    },
  };
  const play = {
    type: 'object',
    properties: { ...anything(KEYWORDS.play), pre_tasks: TASKS, tasks: TASKS, post_tasks: TASKS, handlers: TASKS },
    required: ['hosts'],
    additionalProperties: false,
  };
  const imported = ['import_playbook', 'ansible.builtin.import_playbook'].map((key) => ({
    type: 'object',
    required: [key],
  }));
  return {
    $schema: DIALECT,
    title: 'sstk playbook',
    type: 'array',
    items: { anyOf: [play, ...imported] },
    definitions: {
      task,
      ...Object.fromEntries(modules.map((module) => [`module.${module.name}`, moduleJsonSchema(module)])),
    },
  };
}

export function configJsonSchema(): JsonSchema {
  return { $schema: DIALECT, title: 'sstk configuration', type: ['object', 'null'], ...optionsJsonSchema(SETTINGS) };
}

function moduleJsonSchema({ summary, options, open }: ModuleSchema): JsonSchema {
  // A string is the key=value or free form. Nothing is required, as options may also come from `args` or defaults.
  return { description: summary, type: ['object', ...SCALAR], ...(open ? {} : optionsJsonSchema(options)) };
}

function optionsJsonSchema(options: Options): JsonSchema {
  const properties = Object.entries(options).flatMap(([name, option]) =>
    [name, ...(option.aliases ?? [])].map((key) => [
      key,
      { description: option.description, default: option.default, ...valueJsonSchema(option) },
    ]),
  );
  return { properties: Object.fromEntries(properties), additionalProperties: false };
}

function valueJsonSchema(option: Option): JsonSchema {
  if (option.choices)
    return { anyOf: [{ enum: option.choices }, EXPRESSION, { type: SCALAR.slice(1) }, caseless(option.choices)] };
  const inner = (nested?: Option): JsonSchema => (nested ? valueJsonSchema(nested) : {});
  switch (option.type) {
    case 'any':
      return {};
    case 'boolean':
      return {
        anyOf: [
          { type: ['boolean', 'integer', 'null'] },
          caseless('y yes on true t 1 n no off false f 0'.split(' ')),
          EXPRESSION,
        ],
      };
    case 'integer':
    case 'number':
      return { anyOf: [{ type: [option.type, 'null'] }, { type: 'string', pattern: '^[-+]?\\d' }, EXPRESSION] };
    case 'list':
      return { items: inner(option.items) };
    case 'dict': {
      const keys = option.options ? optionsJsonSchema(option.options) : { additionalProperties: inner(option.values) };
      return { anyOf: [{ type: ['object', 'null'], ...keys }, EXPRESSION] };
    }
    default:
      return { type: SCALAR };
  }
}

/** JSON Schema patterns have no flag for letter case. */
function caseless(words: readonly string[]): JsonSchema {
  const pattern = words.map((word) =>
    word.replace(/[a-z]|\W/gi, (c) => (/\w/.test(c) ? `[${c.toLowerCase()}${c.toUpperCase()}]` : `[${c}]`)),
  );
  return { type: 'string', pattern: `^(?:${pattern.join('|')})$` };
}

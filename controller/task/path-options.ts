import { resolve } from 'node:path';
import { type Dict, type Json, type Key, toJson, type Value } from '../../common/data/value.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import type { Option } from '../../modules/kit/schema.ts';
import { checkPath, tryDisarmed } from '../jinja/host-paths.ts';
import type { Task } from '../playbook/model.ts';
import type { Variables } from '../variables/variables.ts';
import { outputPath, renderArguments } from './arguments.ts';

const PATH_TYPES: Option['type'][] = ['file', 'blob', 'output'];

/** A task's arguments, in which no host has chosen a directory on the controller or replaced the operator's path. */
export function withOperatorPaths(task: Task, variables: Variables, given: Dict): Dict {
  const keys = [...given.keys()].filter((key) => holdsPath(optionNamed(task, key)));
  const views = keys.length > 0 ? variables.templar.pathViews() : undefined;
  if (!views) return given;
  const pathIn = (args: Dict | undefined, key: Key): string | undefined => {
    const value = args?.get(key);
    const text = value === undefined ? undefined : String(toJson(value, { verbatim: true }));
    const { controllerPath } = optionNamed(task, key) as Option;
    return text !== undefined && controllerPath ? controllerPath(text, toJson(given) as Record<string, Json>) : text;
  };
  const pathKeys = keys.filter((key) => pathIn(given, key) !== undefined);
  const operators = renderArguments(task, views.operatorFirst, pathKeys);
  const disarmed = tryDisarmed(() => renderArguments(task, views.disarmed, pathKeys));
  const checked = new Map(given);
  for (const key of pathKeys) {
    const path = pathIn(operators, key);
    if (path === undefined) checked.delete(key);
    else checkPath(path, pathIn(disarmed, key));
    if (path !== undefined && path !== pathIn(given, key)) checked.set(key, operators.get(key) as Value);
  }
  return checked;
}

/** The fields of a result that name one of the task's own output files. A later task may use them as paths. */
export function ownOutputs(result: ModuleResult, call: { task: Task; given: Dict; directory: string }): Dict {
  const roots = [...call.given]
    .filter(([key]) => optionNamed(call.task, key)?.type === 'output')
    .map(([, path]) => resolve(outputPath(call.directory, String(toJson(path)))));
  const isOwn = (value: unknown): boolean =>
    typeof value === 'string' && roots.some((root) => `${value}/`.startsWith(`${root}/`)) && resolve(value) === value;
  return new Map(Object.entries(result).filter(([, value]) => isOwn(value))) as Dict;
}

function optionNamed({ module }: Task, key: Key): Option | undefined {
  const written = String(key);
  return Object.entries(module.schema.options).find(
    ([name, { aliases }]) => name === written || aliases?.includes(written),
  )?.[1];
}

function holdsPath(option: Option | undefined): boolean {
  return option !== undefined && (PATH_TYPES.includes(option.type) || option.controllerPath !== undefined);
}

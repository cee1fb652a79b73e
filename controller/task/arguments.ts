import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Dict, type Key, operatorText, unwrap, type Value } from '../../common/data/value.ts';
import { errorCode } from '../../common/errors.ts';
import { expandHome } from '../../common/home.ts';
import { readTextFile, type TextFile } from '../../common/text.ts';
import type { Option, Options } from '../../modules/kit/schema.ts';
import { OMIT, type Templar } from '../jinja/index.ts';
import type { Task } from '../playbook/model.ts';
import { candidatesFor, findFile } from '../playbook/search.ts';
import { invalid, merged, textOf } from '../playbook/written.ts';
import type { Variables } from '../variables/variables.ts';

/** A task's own arguments on top of its `module_defaults`, where those are written out. */
export function writtenArguments(task: Task): Dict {
  const defaults = task.inherited.moduleDefaults.get(task.module.name);
  return defaults instanceof Map ? merged(defaults, task.args) : task.args;
}

/** With `only`, options of other names are left out where that saves rendering them. */
export function renderArguments(task: Task, templar: Templar, only?: Key[]): Dict {
  const mapping = (written: Value | undefined): Dict => {
    const wanted =
      only && written instanceof Map ? new Map([...written].filter(([key]) => only.includes(key))) : written;
    const value = templar.render(wanted ?? null);
    if (value === OMIT || unwrap(value) === null) return new Map();
    if (value instanceof Map) return value;
    throw invalid(
      `the options of ${task.action} must be a mapping`,
      task.at,
      'Write them as indented "name: value" lines.',
    );
  };
  // `set_fact` may compute its names. Only keys that the operator wrote are rendered.
  const renderKey = (key: Key): Key => textOf(templar.render(operatorText(String(key), task.at)));
  const own = task.module.schema.open
    ? new Map(Array.from(task.args, ([key, item]) => [renderKey(key), item]))
    : task.args;
  return merged(mapping(task.inherited.moduleDefaults.get(task.module.name)), mapping(task.variableArgs), mapping(own));
}

/**
 * Registers the secrets of a task that failed before its arguments were rendered. Its loop item may hold a password.
 */
export function hideSecretArguments(task: Task, variables: Variables): void {
  for (const secret of secretsIn(task.module.schema.options, writtenArguments(task), variables)) {
    variables.run.redactor.add(secret);
  }
}

function* secretsIn(options: Options, given: Dict, variables: Variables): Generator<Value> {
  for (const [name, option] of Object.entries(options)) {
    if (!holdsSecret(option)) continue;
    for (const key of [name, ...(option.aliases ?? [])]) yield* secretsOf(option, given.get(key), variables);
  }
}

function* secretsOf(option: Option, written: Value | undefined, variables: Variables): Generator<Value> {
  const isCollection = written instanceof Map || Array.isArray(written);
  const value = isCollection && !option.secret ? written : renderIfPossible(written, variables);
  if (value === undefined) return;
  const inner = option.items ?? option.values;
  if (option.secret) yield value;
  else if (option.options && value instanceof Map) yield* secretsIn(option.options, value, variables);
  else if (inner) for (const item of itemsOf(option, value)) yield* secretsOf(inner, item, variables);
}

function itemsOf(option: Option, value: Value): Iterable<Value> {
  return Array.isArray(value) || (option.values && value instanceof Map) ? value.values() : [value];
}

function renderIfPossible(written: Value | undefined, variables: Variables): Value | undefined {
  try {
    return variables.render(written);
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return undefined;
  }
}

function holdsSecret(option: Option | undefined): boolean {
  if (!option) return false;
  return (
    option.secret === true || [option.items, option.values, ...Object.values(option.options ?? {})].some(holdsSecret)
  );
}

export function isTemplateFile(path: string): boolean {
  return /\.(?:ejs|j2)$/i.test(path);
}

/** The path behind a `file` option. A template may be in templates/ as well as in files/. */
export function findDataFile(searchPaths: readonly string[], path: string): string {
  const inTemplates =
    isTemplateFile(path) && candidatesFor(searchPaths, 'templates', path).find((each) => existsSync(each));
  return inTemplates || findFile(searchPaths, 'files', path);
}

export function readDataFile(path: string, variables: Variables): TextFile {
  if (!isTemplateFile(path)) return variables.run.vault.open(readTextFile(path));
  return { name: path, text: variables.templar.renderFile(path).replace(/\r\n?/g, '\n') };
}

/** A relative path is beside the playbook. A closing slash is kept, as it means "into this directory". */
export function outputPath(directory: string, path: string): string {
  return resolve(directory, expandHome(path)) + (path.endsWith('/') ? '/' : '');
}

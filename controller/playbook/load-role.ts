import { extname, join, resolve } from 'node:path';
import { type Dict, toJson, type Value } from '../../common/data/value.ts';
import { type Location, SstkError } from '../../common/errors.ts';
import { expandHome } from '../../common/home.ts';
import { didYouMean } from '../../common/nearest.ts';
import { statOf, varsFilesIn } from '../../inventory/vars-files.ts';
import { collectionsOf, inherit, varsOf, without } from './inherit.ts';
import { booleanOf, checkKeys, KEYWORDS } from './keywords.ts';
import { importing, type Position, renderEarly } from './loader.ts';
import { leavesOf, type Role, type RoleRun, type Step } from './model.ts';
import { namesIn } from './search.ts';
import { given, invalid, listOf, merged, placeOf, textOf } from './written.ts';

export const ROLE_OPTIONS = [
  'name',
  'role',
  'allow_duplicates',
  'defaults_from',
  'handlers_from',
  'public',
  'rolespec_validate',
  'tasks_from',
  'vars_from',
];
const META_KEYS = ['allow_duplicates', 'argument_specs', 'collections', 'dependencies', 'galaxy_info'];

/** The task loader is passed in to avoid an import cycle: roles hold tasks, and tasks include roles. */
export interface TaskReader {
  loadTask(written: Dict, position: Position, at: Location): Promise<Step[]>;
  loadTaskFile(path: string, position: Position, at: Location): Promise<Step[]>;
}

/** One use of a role. */
interface Use {
  name: string;
  at: Location;
  /** Its keywords, and its `vars`. */
  keywords: Dict;
  params: Dict;
  /** The options of `include_role` and `import_role`. */
  options?: Dict;
}

/** The role comes last, after its dependencies. */
type Loaded = [...RoleRun[], RoleRun];

/** An entry of a play's `roles`. */
export async function loadPlayRole(
  entry: Value,
  position: Position,
  { at, reader }: { at: Location; reader: TaskReader },
): Promise<Step[]> {
  const runs = await loadRole(useOf(entry, position, at), position, reader);
  position.play.roles.push(lastOf(runs).role);
  return runs;
}

export async function loadIncludedRole(
  options: Dict,
  position: Position,
  { at, imported, reader }: { at: Location; imported: boolean; reader: TaskReader },
): Promise<Step[]> {
  const name = textOf(given(options, 'name') ?? given(options, 'role') ?? '');
  const runs = await loadRole({ name, at, keywords: new Map(), params: new Map(), options }, position, reader);
  const own = lastOf(runs);
  own.allowDuplicates = booleanOf('allow_duplicates', given(options, 'allow_duplicates') ?? true, at);
  if (imported || booleanOf('public', given(options, 'public') ?? false, at)) position.play.roles.push(own.role);
  return runs;
}

function lastOf(runs: Loaded): RoleRun {
  return runs[runs.length - 1] as RoleRun;
}

function useOf(entry: Value, position: Position, at: Location): Use {
  const written: Dict = entry instanceof Map ? entry : new Map([['role', entry]]);
  const name = given(written, 'role') ?? given(written, 'name');
  if (name === undefined) throw invalid('this entry names no role', at, "Add 'role: NAME'.");
  const params = without(written, ...KEYWORDS.role);
  return { name: textOf(renderEarly(name, position)), at, keywords: written, params };
}

async function loadRole(use: Use, outer: Position, reader: TaskReader): Promise<Loaded> {
  const { loader, play } = outer;
  const path = await findRole(use, outer);
  outer.loader.settings.modules.addLibrary(path);
  const parent = outer.inherited.role;
  const read = (folder: string): Dict =>
    loader.combine(
      ...partOf(path, folder, use).flatMap((part) => varsFilesIn(part).map((file) => loader.variables(file))),
    );
  const [defaults, vars] = [read('defaults'), loader.combine(varsOf(use.keywords, use.at), read('vars'))];
  const distinction = [use.params, ...['vars', 'when', 'tags'].map((key) => use.keywords.get(key) ?? null)];
  const role: Role = {
    name: use.name,
    path,
    defaults: loader.combine(parent?.defaults ?? new Map(), defaults),
    vars: loader.combine(parent?.vars ?? new Map(), vars),
    params: loader.combine(parent?.params ?? new Map(), use.params),
    dependencies: [],
    includedBy: [...(use.options && parent ? [parent] : []), ...(parent?.includedBy ?? [])],
    identity: JSON.stringify(toJson([path, use.options ?? null, ...distinction])),
  };
  const inherited = inherit(
    outer.inherited,
    without(use.keywords, 'vars', ...Array.from(use.params.keys(), String)),
    use.at,
  );
  const meta = readMeta(path, outer);
  const collections = [...new Set([...collectionHolding(path), ...collectionsOf(meta.written, inherited.collections)])];
  const searchPaths = [path, ...inherited.searchPaths];
  const position = { ...outer, inherited: { ...inherited, role, collections, searchPaths } };

  const dependencies: RoleRun[] = [];
  const entries = listOf(meta.written.get('dependencies'));
  for (const [index, entry] of entries.entries()) {
    const at = placeOf(entries, index, meta.at);
    const inner = { ...position, importing: importing(outer.importing, path, at) };
    loader.countStep(at);
    dependencies.push(...(await loadRole(useOf(entry, inner, at), inner, reader)));
  }
  role.dependencies = dependencies.map((each) => each.role.name);
  role.defaults = loader.combine(...dependencies.map((each) => each.role.defaults), role.defaults);
  role.vars = loader.combine(role.vars, ...dependencies.map((each) => each.role.vars), vars);

  const load = async (folder: string): Promise<Step[]> => {
    const [file] = partOf(path, folder, use);
    return file === undefined
      ? []
      : reader.loadTaskFile(file, { ...position, inHandlers: folder === 'handlers' }, use.at);
  };
  const handlers = [...leavesOf(await load('handlers'))];
  // A role that is used twice in the same way still has each handler once.
  const isKnown = play.handlers.some(([first]) => first?.inherited.role?.identity === role.identity);
  if (!isKnown && handlers.length > 0) play.handlers.push(handlers);
  const check = argumentCheck(use, meta.written);
  const steps = [...(check ? await reader.loadTask(check, position, use.at) : []), ...(await load('tasks'))];
  const allowDuplicates = booleanOf('allow_duplicates', given(meta.written, 'allow_duplicates') ?? false, meta.at);
  return [...dependencies, { kind: 'role', role, allowDuplicates, steps }];
}

async function findRole({ name, at }: Use, { loader, play, inherited }: Position): Promise<string> {
  const beside = inherited.role ? [join(inherited.role.path, '..')] : [];
  const directories = [join(play.directory, 'roles'), ...loader.settings.rolesPath, ...beside, play.directory];
  const paths = directories.map((directory) => resolve(expandHome(directory), expandHome(name)));
  const found = paths.find((path) => statOf(path)?.isDirectory());
  if (found !== undefined) return found;
  const mayBeInCollection = inherited.collections.length > 0 || name.split('.').length > 2;
  const ansible = mayBeInCollection ? await loader.settings.modules.ansible() : undefined;
  const inCollection = await ansible?.findRole(name, inherited.collections);
  if (inCollection !== undefined) return inCollection;
  const hint = didYouMean(name, directories.flatMap(namesIn)) ?? `Looked in ${directories.join(', ')}.`;
  throw new SstkError('FILE_NOT_FOUND', `could not find the role '${name}'`, { at, hint });
}

/** A role that is part of a collection finds that collection's modules by their short names. */
function collectionHolding(rolePath: string): string[] {
  const [, namespace, name] = /\/ansible_collections\/(\w+)\/(\w+)\/roles\//.exec(rolePath) ?? [];
  return name === undefined ? [] : [`${namespace}.${name}`];
}

/** `FOLDER/main.yml` under any of its names, or what `FOLDER_from` asks for. Empty if the role has none. */
function partOf(rolePath: string, folder: string, use: Use): string[] {
  const asked = use.options && given(use.options, `${folder}_from`);
  const name = textOf(asked ?? 'main');
  const found = existingYaml(join(rolePath, folder, name));
  if (found !== undefined) return [found];
  if (asked === undefined) return [];
  const hint = didYouMean(
    name,
    namesIn(join(rolePath, folder)).map((file) => file.replace(extname(file), '')),
  );
  throw new SstkError('FILE_NOT_FOUND', `the role '${use.name}' has no ${folder}/${name}`, { at: use.at, hint });
}

function existingYaml(stem: string): string | undefined {
  return ['.yml', '.yaml', '.json', ''].map((extension) => stem + extension).find((path) => statOf(path));
}

function readMeta(rolePath: string, { loader }: Position): { written: Dict; at: Location } {
  const [main, specs] = ['main', 'argument_specs'].map((name) => existingYaml(join(rolePath, 'meta', name)));
  const read = (file: string | undefined): Dict => {
    if (file === undefined) return new Map();
    const written = loader.document(file) ?? new Map();
    if (!(written instanceof Map)) throw invalid("a role's meta file must hold a mapping", { file, line: 1 });
    checkKeys(written, META_KEYS, "a role's meta file", { file });
    return written;
  };
  return { written: merged(read(main), read(specs)), at: { file: main ?? rolePath } };
}

/** The task that Ansible puts first in a role that declares its arguments. */
function argumentCheck(use: Use, meta: Dict): Dict | undefined {
  const option = (name: string): Value | undefined => use.options && given(use.options, name);
  const entryPoint = textOf(option('tasks_from') ?? 'main');
  const specs = meta.get('argument_specs');
  const spec = specs instanceof Map ? specs.get(entryPoint) : undefined;
  if (!(spec instanceof Map) || !booleanOf('rolespec_validate', option('rolespec_validate') ?? true, use.at))
    return undefined;
  const summary = given(spec, 'short_description');
  return new Map<string, Value>([
    ['name', `Validating arguments against arg spec '${entryPoint}'${summary ? ` - ${textOf(summary)}` : ''}`],
    ['validate_argument_spec', new Map([['argument_spec', spec.get('options') ?? new Map()]])],
    ['tags', 'always'],
  ]);
}

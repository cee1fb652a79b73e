import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import type { PublicExplorerSync } from 'cosmiconfig';
import { fromJson, toJson } from '../common/data/value.ts';
import { loadYamlFile, locationOf } from '../common/data/yaml.ts';
import { errorCode, type Location, SstkError } from '../common/errors.ts';
import { expandHome } from '../common/home.ts';
import { packagePath } from '../common/package-root.ts';
import { readTextFile } from '../common/text.ts';
import { whyUntrusted } from '../common/trusted-path.ts';
import { statOf } from '../inventory/vars-files.ts';
import { convertArguments } from '../modules/kit/arguments.ts';
import { ansibleSettings } from './ansible-config.ts';
import { SETTINGS, type Settings } from './settings.ts';

const DATA = ['.json', '.yaml', '.yml'];
const CODE = ['.js', '.cjs', '.mjs', '.ts'];
const SEARCH_PLACES = [
  ...['', ...DATA].flatMap((extension) => [`.sstkrc${extension}`, `.config/sstkrc${extension}`]),
  ...DATA.map((extension) => `sstk.config${extension}`),
  'package.json',
];

/** What cosmiconfig read from one file, with its `$import`s merged in. */
interface ConfigFile {
  filepath: string;
  config: unknown;
}

/** The user's file, then the project's (ours or else Ansible's), then the environment. */
export function loadSettings(named: string | undefined, warn: (message: string) => void): Settings {
  const personal = join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'sstk', 'config');
  const files = DATA.map((extension) => personal + extension).filter(
    (file) => existsSync(file) && ifTrusted(file, warn),
  );
  const chosen = named ?? (process.env.SSTK_CONFIG || undefined);
  const project = chosen === undefined ? searchHere(warn) : load(chosen);
  return Object.assign(
    {},
    ...files.map((file) => settingsIn(load(file))),
    project ? settingsIn(project) : settingsOfAnsible(warn),
    settingsInEnvironment(),
  );
}

/** Reads data only. Left to itself, cosmiconfig would run JavaScript that it finds in the working directory. */
function safeExplorer(searchPlaces = SEARCH_PLACES): PublicExplorerSync {
  const readData = (path: string): unknown => toJson(loadYamlFile(path), { verbatim: true });
  const refuseCode = (path: string): never => {
    throw new SstkError('CONFIG', 'configuration is never run as code', {
      at: { file: path },
      hint: 'Write it as YAML or JSON.',
    });
  };
  const loaders = Object.fromEntries([
    ...[...DATA, 'noExt'].map((extension) => [extension, readData]),
    ...CODE.map((extension) => [extension, refuseCode]),
  ]);
  // It is slow to load, and many directories have nothing for it to read.
  const { cosmiconfigSync } = createRequire(import.meta.url)('cosmiconfig') as typeof import('cosmiconfig');
  // Making an explorer loads `.config/config.js` from the working directory, whatever the loaders are.
  const workingDirectory = process.cwd();
  process.chdir(packagePath());
  try {
    return cosmiconfigSync('sstk', { searchPlaces, searchStrategy: 'none', loaders });
  } finally {
    process.chdir(workingDirectory);
  }
}

function searchHere(warn: (message: string) => void): ConfigFile | undefined {
  // Checks who can change a file before parsing it, so that another user's file cannot even stop the run with a syntax
  // error.
  const places = SEARCH_PLACES.filter((place) => existsSync(place));
  const trusted = places.filter((place) => whyNotRead(place) === undefined);
  for (const place of places) if (!trusted.includes(place) && mayHoldSettings(place)) ifTrusted(resolve(place), warn);
  const found = trusted.length > 0 ? safeExplorer(trusted).search(process.cwd()) : undefined;
  if (found) return found;
  const unread = CODE.flatMap((end) => [`sstk.config${end}`, `.sstkrc${end}`]).find((name) => existsSync(name));
  if (unread) warn(`${unread} is not read; put its settings in sstk.config.yml`);
  return undefined;
}

/** Most package.json files have nothing for us, and deserve no warning. */
function mayHoldSettings(place: string): boolean {
  return (
    place !== 'package.json' || (statOf(place)?.isFile() === true && /"sstk"\s*:\s*\{/.test(readTextFile(place).text))
  );
}

/** Configuration can name scripts to run, so anyone who can change a file that is read unasked could act as the operator. */
function ifTrusted(file: string, warn: (message: string) => void, howToName = '--config'): string | undefined {
  const reason = whyNotRead(file);
  if (reason === undefined) return file;
  warn(`${file} is not read, because ${reason}; name it with ${howToName} to use it`);
  return undefined;
}

function whyNotRead(file: string): string | undefined {
  return statSync(dirname(file)).mode & 0o002 ? 'anyone can write to its directory' : whyUntrusted(file);
}

function settingsOfAnsible(warn: (message: string) => void): Settings {
  const named = expandHome(process.env.ANSIBLE_CONFIG ?? '');
  const given = [join(named, 'ansible.cfg'), named].find((path) => named && statOf(path)?.isFile());
  const file = given ?? (existsSync('ansible.cfg') ? ifTrusted('ansible.cfg', warn, 'ANSIBLE_CONFIG') : undefined);
  const settings: Settings = {};
  for (const { name, text, directory, at } of ansibleSettings(file, warn)) {
    Object.assign(
      settings,
      convert(name, text, directory, () => at),
    );
  }
  return settings;
}

function load(file: string): ConfigFile {
  try {
    return { filepath: file, config: safeExplorer().load(file)?.config ?? {} };
  } catch (error) {
    if (error instanceof SstkError) throw error;
    const message = errorCode(error) === 'ENOENT' ? 'no such configuration file' : (error as Error).message;
    throw new SstkError('CONFIG', message, { at: { file } });
  }
}

function settingsIn({ filepath: file, config }: ConfigFile): Settings {
  if (typeof config !== 'object' || Array.isArray(config)) {
    throw new SstkError('CONFIG', 'configuration must be a mapping', {
      at: { file, line: 1 },
      hint: "Write 'forks: 20'.",
    });
  }
  const settings = Object.entries(config ?? {}).map(([key, value]) => {
    const name = key.replace(/-|(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase();
    return convert(name, value, dirname(file), () => placeInFile(file, key));
  });
  return Object.assign({}, ...settings);
}

function placeInFile(file: string, key: string): Location {
  const document = loadYamlFile(file);
  return (document instanceof Map && locationOf(document, key)) || { file };
}

function settingsInEnvironment(): Settings {
  const settings = Object.keys(SETTINGS).map((name) => {
    const variable = `SSTK_${name.toUpperCase()}`;
    const text = process.env[variable];
    return text ? convert(name, text, '.', () => ({ file: variable })) : {};
  });
  return Object.assign({}, ...settings);
}

/** Flags are checked by the same table. */
export function convert(name: string, value: unknown, directory: string, place: () => Location): Settings {
  const schema = { name: 'configuration', summary: '', examples: '', options: SETTINGS };
  try {
    const given = new Map([
      [name, fromJson(name === 'roles_path' && typeof value === 'string' ? value.split(':') : value)],
    ]);
    const settings = convertArguments(schema, given, {
      resolvePath: (_, path) => resolve(directory, expandHome(path)),
    });
    if (Object.values(settings).some((each) => typeof each === 'number' && each <= 0)) {
      throw new SstkError('CONFIG', `'${name}' must be more than 0`);
    }
    return settings;
  } catch (error) {
    if (!(error instanceof SstkError)) throw error;
    throw new SstkError('CONFIG', error.message.replace('option', 'setting'), { at: place(), hint: error.hint });
  }
}

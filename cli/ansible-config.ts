import { dirname } from 'node:path';
import { type Location, SstkError } from '../common/errors.ts';
import { iniLines } from '../common/ini.ts';
import { readTextFile } from '../common/text.ts';
import { parseBoolean } from '../modules/kit/arguments.ts';
import type { Settings } from './settings.ts';

/** One of our settings, as text, and the directory that its paths start from. */
export interface AnsibleSetting {
  name: keyof Settings;
  text: string;
  directory: string;
  at: Location;
}

interface Entry {
  key: string;
  text: string;
  at: Location;
}

type Row = { variable?: string } & (
  | { setting: keyof Settings; usedIf?: RegExp; translate?(text: string): string | undefined }
  /** sstk already behaves as a matching value asks, so no setting of ours is needed. */
  | { honouredIf: RegExp }
  | { isDefault(text: string): boolean; instead: string }
);

const isOff = (text: string): boolean => parseBoolean(text) === false;
/** The usual `ssh_args` only tune OpenSSH or turn its host key checks off. These decide which machine is reached. */
const ROUTING = /proxy(?:jump|command)|hostname|\bport\b|(?:^|\s)-[JFp]/i;

/** The user's Ansible reads these itself, when it is asked for a module. */
const READ_BY_ANSIBLE = ['collections_path', 'collections_paths', 'library', 'module_utils', 'interpreter_python'];

/** Ansible turns the check off by passing `StrictHostKeyChecking=no` to ssh, and otherwise passes nothing. */
function hostKeyChecking(variable: string): Row {
  return { variable, setting: 'host_key_checking', translate: (text) => (isOff(text) ? 'lenient' : undefined) };
}

/** Ansible's settings that we have too, and those that we lack and without which a playbook would do something else. */
const ROWS = new Map<string, Row>(
  Object.entries({
    'defaults.inventory': { variable: 'INVENTORY', setting: 'inventory' },
    'defaults.roles_path': { variable: 'ROLES_PATH', setting: 'roles_path' },
    'defaults.forks': { variable: 'FORKS', setting: 'forks' },
    'defaults.remote_user': { variable: 'REMOTE_USER', setting: 'remote_user' },
    'defaults.private_key_file': { variable: 'PRIVATE_KEY_FILE', setting: 'private_key_file' },
    'defaults.transport': { variable: 'TRANSPORT', setting: 'connection', usedIf: /^local$/ },
    'defaults.timeout': { variable: 'TIMEOUT', setting: 'timeout' },
    'defaults.vault_password_file': { variable: 'VAULT_PASSWORD_FILE', setting: 'vault_password_file' },
    'defaults.force_handlers': { variable: 'FORCE_HANDLERS', setting: 'force_handlers' },
    'defaults.hash_behaviour': { variable: 'HASH_BEHAVIOUR', setting: 'hash_behaviour' },
    'defaults.ansible_managed': { setting: 'ansible_managed' },
    'defaults.host_key_checking': hostKeyChecking('HOST_KEY_CHECKING'),
    'ssh_connection.host_key_checking': hostKeyChecking('SSH_HOST_KEY_CHECKING'),
    'privilege_escalation.become': { variable: 'BECOME', setting: 'become' },
    'privilege_escalation.become_user': { variable: 'BECOME_USER', setting: 'become_user' },
    'privilege_escalation.become_method': { variable: 'BECOME_METHOD', setting: 'become_method' },
    'ssh_connection.ssh_args': { variable: 'SSH_ARGS', setting: 'ssh_args', usedIf: ROUTING },
    'ssh_connection.ssh_common_args': { variable: 'SSH_COMMON_ARGS', setting: 'ssh_common_args', usedIf: ROUTING },
    'diff.always': { variable: 'DIFF_ALWAYS', setting: 'diff' },
    'tags.run': { variable: 'RUN_TAGS', setting: 'tags' },
    'tags.skip': { variable: 'SKIP_TAGS', setting: 'skip_tags' },

    'defaults.jinja2_extensions': { honouredIf: /^(?:jinja2\.ext\.(?:do|loopcontrols|with_)[\s,]*)+$/ },
    ...Object.fromEntries(READ_BY_ANSIBLE.map((name) => [`defaults.${name}`, { honouredIf: /./ }])),

    'defaults.any_errors_fatal': { variable: 'ANY_ERRORS_FATAL', isDefault: isOff, instead: 'Set it on each play' },
    'defaults.no_log': { variable: 'NO_LOG', isDefault: isOff, instead: 'Set it on each play' },
    'defaults.jinja2_native': { variable: 'JINJA2_NATIVE', isDefault: isOff, instead: "Use the 'int' filter" },
    'defaults.private_role_vars': { variable: 'PRIVATE_ROLE_VARS', isDefault: isOff, instead: "Use 'include_role'" },
    'defaults.remote_port': {
      variable: 'REMOTE_PORT',
      isDefault: (text) => text === '22',
      instead: "Set 'ansible_port' in the inventory",
    },
  } satisfies Record<string, Row>),
);

/** What an ansible.cfg and the `ANSIBLE_` variables say, for a project that has no configuration of ours. */
export function ansibleSettings(file: string | undefined, warn: (message: string) => void): AnsibleSetting[] {
  const entries = new Map(
    [...(file ? entriesInFile(file) : []), ...entriesInEnvironment()].map((each) => [each.key, each]),
  );
  const settings: AnsibleSetting[] = [];
  const unused: string[] = [];
  const directoryOf = (at: Location): string => (at.file === file ? dirname(file) : '.');
  const nameOf = ({ key, at }: Entry): string => (at.file === file ? key.slice(key.indexOf('.') + 1) : at.file);
  for (const entry of [...entries.values()].filter(({ text }) => text !== '')) {
    const row = ROWS.get(entry.key);
    if (!row || !isUsed(row, entry, nameOf(entry))) unused.push(nameOf(entry));
    else settings.push(...settingsOf(row, entry, directoryOf(entry.at)));
  }
  if (unused.length > 0) warn(`these Ansible settings are not used: ${unused.join(', ')}`);
  return settings;
}

function isUsed(row: Row, { text, at }: Entry, name: string): boolean {
  if ('honouredIf' in row) return row.honouredIf.test(text);
  if ('setting' in row) return row.usedIf?.test(text) ?? true;
  if (!row.isDefault(text)) throw unsupported(name, row.instead, at);
  return true;
}

function settingsOf(row: Row, { text: written, at }: Entry, directory: string): AnsibleSetting[] {
  if (!('setting' in row)) return [];
  const text = row.translate ? row.translate(written) : written;
  return text === undefined ? [] : [{ name: row.setting, text, at, directory }];
}

function unsupported(name: string, instead: string, at: Location): SstkError {
  return new SstkError('CONFIG', `'${name}' is not supported, and a run without it would do something else`, {
    at,
    hint: `${instead}. Then remove it, or write an sstk.config.yml, which is read instead.`,
  });
}

function entriesInFile(file: string): Entry[] {
  const entries: Entry[] = [];
  let section = '';
  let entryIndent = Number.POSITIVE_INFINITY;
  for (const line of iniLines(readTextFile(file).text, { inlineComments: true })) {
    const at = { file, line: line.number };
    const last = entries.at(-1);
    if (last && line.indent > entryIndent) {
      last.text = [last.text, line.text].join(last.key.endsWith('.ansible_managed') ? '\n' : ' ').trim();
    } else if (line.section !== undefined) {
      section = line.section;
      entryIndent = Number.POSITIVE_INFINITY;
    } else if (line.key !== undefined) {
      const text = line.value.replace(/^(["'])(.*)\1$/, '$2');
      entries.push({ key: `${section}.${line.key.toLowerCase()}`, text, at });
      entryIndent = line.indent;
    } else {
      throw new SstkError('CONFIG', 'expected [section] or name = value', { at });
    }
  }
  return entries;
}

function entriesInEnvironment(): Entry[] {
  return [...ROWS].flatMap(([key, row]) => {
    const variable = `ANSIBLE_${row.variable}`;
    const text = row.variable && process.env[variable];
    return text ? [{ key, text, at: { file: variable } }] : [];
  });
}

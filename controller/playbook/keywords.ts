import { type Dict, toJson, unwrap, type Value } from '../../common/data/value.ts';
import type { Location } from '../../common/errors.ts';
import { didYouMean } from '../../common/nearest.ts';
import { parseBoolean } from '../../modules/kit/arguments.ts';
import { invalid, placeOf, textOf } from './written.ts';

/** Keywords that hold one plain value, which may be a template. */
const TYPES = {
  any_errors_fatal: 'boolean',
  async: 'number',
  become: 'boolean',
  become_exe: 'string',
  become_flags: 'string',
  become_method: 'string',
  become_user: 'string',
  check_mode: 'boolean',
  connection: 'string',
  delay: 'number',
  delegate_facts: 'boolean',
  delegate_to: 'string',
  diff: 'boolean',
  force_handlers: 'boolean',
  gather_facts: 'boolean',
  ignore_errors: 'boolean',
  ignore_unreachable: 'boolean',
  max_fail_percentage: 'number',
  no_log: 'boolean',
  order: ['inventory', 'reverse_inventory', 'sorted', 'reverse_sorted', 'shuffle'],
  poll: 'number',
  port: 'number',
  remote_user: 'string',
  retries: 'number',
  run_once: 'boolean',
  strategy: ['linear', 'free', 'host_pinned'],
  throttle: 'number',
  timeout: 'number',
} as const;

export type Keyword = keyof typeof TYPES;
type Types = { boolean: boolean; number: number; string: string };
export type KeywordValue<K extends Keyword> = (typeof TYPES)[K] extends keyof Types ? Types[(typeof TYPES)[K]] : string;

const words = (text: string): string[] => text.trim().split(/\s+/);
const COMMON = words(`
  any_errors_fatal become become_exe become_flags become_method become_user check_mode collections connection diff
  environment ignore_errors ignore_unreachable module_defaults name no_log port remote_user run_once tags throttle
  timeout vars`);
const BELOW_PLAY = [...COMMON, ...words('delegate_facts delegate_to when')];

/** The keywords that each kind of entry accepts. */
export const KEYWORDS = {
  play: [
    ...COMMON,
    ...words(`
      fact_path force_handlers gather_facts gather_subset gather_timeout handlers hosts max_fail_percentage order
      post_tasks pre_tasks roles serial strategy tasks user vars_files vars_prompt`),
  ],
  role: [...BELOW_PLAY, 'role'],
  block: [...BELOW_PLAY, ...words('always block notify rescue')],
  task: [
    ...BELOW_PLAY,
    ...words(`
      action args async changed_when delay failed_when listen local_action loop loop_control notify poll register
      retries until`),
  ],
  include: words(`
    action args collections ignore_errors listen loop loop_control name no_log register run_once tags timeout vars when`),
  loop_control: words('extended extended_allitems index_var label loop_var pause'),
};

/** Keywords that Ansible has or had, and what to write instead. */
export const ALTERNATIVES = new Map([
  ['debugger', "Use 'register' and the debug module, or -v."],
  ['sudo', "Use 'become'."],
  ['sudo_user', "Use 'become_user'."],
  ['always_run', "Use 'check_mode: false'."],
  ['static', "Use 'import_tasks' or 'include_tasks'."],
  ['include', "It belongs in a list of tasks. For a playbook, use 'import_playbook'."],
]);

export function isKeyword(name: string): name is Keyword {
  return Object.hasOwn(TYPES, name);
}

export function checkKeys(written: Dict, allowed: readonly string[], what: string, at: Location): void {
  for (const key of written.keys()) {
    const name = String(key);
    if (allowed.includes(name)) continue;
    const hint = ALTERNATIVES.get(name) ?? didYouMean(name, allowed) ?? `Supported: ${allowed.toSorted().join(', ')}.`;
    throw invalid(`'${name}' is not supported in ${what}`, placeOf(written, key, at), hint);
  }
}

/** Converts a keyword's rendered value. */
export function keywordValue<K extends Keyword>(name: K, value: Value, at?: Location): KeywordValue<K> {
  const type: string | readonly string[] = TYPES[name];
  if (type === 'boolean') return booleanOf(name, value, at) as KeywordValue<K>;
  if (type === 'number') return numberOf(name, value, at) as KeywordValue<K>;
  if (Array.isArray(value) || value instanceof Map) throw invalid(`'${name}' must be text, not ${textOf(value)}`, at);
  const text = name === 'strategy' ? textOf(value).replace(/^(?:ansible\.builtin\.|mitogen_)/, '') : textOf(value);
  if (typeof type === 'string' || type.includes(text)) return text as KeywordValue<K>;
  throw invalid(`'${name}' must be one of ${type.join(', ')}, not '${text}'`, at, didYouMean(text, type));
}

export function booleanOf(name: string, value: Value, at?: Location): boolean {
  const flag = parseBoolean(String(toJson(value)));
  if (flag === undefined) throw invalid(`'${name}' must be true or false, not '${textOf(value)}'`, at);
  return flag;
}

export function numberOf(name: string, value: Value, at?: Location): number {
  const text = textOf(unwrap(value)).replace(/%$/, '').trim();
  if (text === '' || !Number.isFinite(Number(text))) throw invalid(`'${name}' must be a number, not '${text}'`, at);
  return Number(text);
}

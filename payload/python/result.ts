import { KEPT_OUTPUT_BYTES } from '../../common/bounded-output.ts';
import { SstkError } from '../../common/errors.ts';
import type { Diff, ModuleResult } from '../../modules/kit/result.ts';
import { roundingWarnings } from '../../modules/kit/rounded-numbers.ts';
import type { Ending } from './python-process.ts';

type Fields = Record<string, unknown>;

/** The engine acts on these, so a module's own fields of the same names get `module_` in front. */
const ENGINE_FIELDS = ['changes', 'outcome', 'bmc_refusal', 'unreachable'];

/** What a module printed, as a task's result. The controller takes `no_log_values` out of it. */
export function resultOf(ending: Ending): ModuleResult {
  if (ending.flooded) {
    throw new SstkError(
      'OUTPUT_TOO_LARGE',
      `the module printed more than the limit of ${KEPT_OUTPUT_BYTES / 2 ** 20} MiB`,
    );
  }
  const answer = findAnswer(ending.stdout);
  const secrets = ending.secrets.split('\n').flatMap((line) => listOf(parse(line)));
  return { ...(answer ? tidied(answer) : noAnswer(ending)), no_log_values: secrets };
}

/** A library may print before or after the answer, which starts and ends a line. */
function findAnswer(printed: string): Fields | undefined {
  const lines = printed.split('\n').map((line) => line.trim());
  const first = lines.findIndex((line) => line.startsWith('{'));
  const last = lines.findLastIndex((line) => line.endsWith('}'));
  return first < 0
    ? undefined
    : [parse(lines.slice(first, last + 1).join('\n')), parse(lines[last] ?? '')].find(isFields);
}

function noAnswer({ rc, stdout, stderr }: Ending): ModuleResult {
  const reason = stderr.trim().split('\n').at(-1) || `it ended with status ${rc}`;
  const error = new SstkError('ANSIBLE_MODULE', `MODULE FAILURE: the module gave no result: ${reason}`);
  return { failed: true, msg: error.message, error_code: error.code, rc, module_stdout: stdout, module_stderr: stderr };
}

function tidied({ invocation: _, warnings, deprecations, diff, ansible_facts: facts, ...rest }: Fields): ModuleResult {
  const entries = Object.entries(rest).filter(([name]) => !name.startsWith('_ansible_'));
  const result: ModuleResult = Object.fromEntries(
    entries.map(([name, value]) => [ENGINE_FIELDS.includes(name) ? `module_${name}` : name, value]),
  );
  for (const flag of ['changed', 'failed', 'skipped'] as const) if (flag in result) result[flag] = isTrue(result[flag]);
  const notes = [
    ...listOf(warnings).map(messageOf),
    ...listOf(deprecations).map((each) => `deprecated: ${messageOf(each)}`),
    ...roundingWarnings([rest, facts]),
  ];
  if (notes.length > 0) result.warnings = notes;
  if (diff !== undefined) result.diff = diff as Diff;
  if (isFields(facts)) result.ansible_facts = facts;
  return result;
}

/** As in Python, where an empty list or mapping is false. */
function isTrue(value: unknown): boolean {
  return typeof value === 'object' && value !== null ? Object.keys(value).length > 0 : Boolean(value);
}

function messageOf(note: unknown): string {
  if (!isFields(note)) return String(note);
  return 'event' in note ? messageOf(note.event) : String(note.msg);
}

function listOf(value: unknown): unknown[] {
  return [value ?? []].flat();
}

function isFields(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

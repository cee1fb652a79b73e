import { Template, type Value } from '../../common/data/value.ts';
import { type Job, type Outcome, publicResult, statusOf } from '../task/job.ts';
import { resultToValue } from '../task/result-values.ts';
import { withOrigin } from '../variables/disarmed.ts';
import { nameOf } from './select-tasks.ts';

/** Whether the host goes on after a task. An ignored failure is `fine`. */
export type Verdict = 'fine' | 'failed' | 'unreachable';

/** Counts an outcome as Ansible's recap does, registers it and reports it. */
export function record(
  job: Job,
  outcome: Outcome,
  facts: { rescuable: boolean; durationMs: number; included: number },
): Verdict {
  const { run, step, host } = job;
  const { result } = outcome;
  const status = statusOf(result);
  const ignored = status === 'failed' ? outcome.ignoreErrors : status === 'unreachable' && outcome.ignoreUnreachable;
  const verdict = !ignored && (status === 'failed' || status === 'unreachable') ? status : 'fine';
  const rescued = verdict === 'failed' && facts.rescuable && !run.stopped;

  if (verdict === 'fine') countSuccess(job, result, { ignored, included: facts.included });
  else countFailure(job, verdict, rescued);

  if (step.register !== undefined || rescued) register(job, outcome, rescued);
  for (const warning of outcome.noLog ? [] : listOfWarnings(result.warnings)) run.warn(warning, host.name);
  const { delegatedTo, shown, looped = false } = outcome;
  const { durationMs } = facts;
  const event = { task: job.info, host: host.name, delegatedTo, status, shown, ignored, rescued, looped, durationMs };
  run.emit({ type: 'host-result', ...event, result: publicResult(outcome, run) });
  return verdict;
}

function countFailure({ host: { stats } }: Job, verdict: Exclude<Verdict, 'fine'>, rescued: boolean): void {
  if (verdict === 'unreachable') stats.unreachable++;
  else if (rescued) stats.rescued++;
  else stats.failures++;
}

/** An ignored failure counts as ok too. */
function countSuccess(
  { step, host: { stats } }: Job,
  result: Outcome['result'],
  { ignored, included }: { ignored: boolean; included: number },
): void {
  if (statusOf(result) === 'skipped') stats.skipped++;
  else if (step.kind === 'include' && !ignored) stats.ok += step.includes === 'tasks' ? included : 0;
  else {
    stats.ok++;
    if (ignored) stats.ignored++;
    if (result.changed) stats.changed++;
  }
}

function register({ step, sharedWith }: Job, { result, origin = {} }: Outcome, rescued: boolean): void {
  const value = withOrigin(resultToValue(result), origin);
  for (const { registered } of sharedWith) {
    if (step.register !== undefined) registered.set(step.register, value);
    if (!rescued) continue;
    const name = step.name === undefined ? '' : nameOf(step).plain;
    registered.set('ansible_failed_result', value);
    registered.set('ansible_failed_task', resultToValue({ name, action: step.action, args: asWritten(step.args) }));
  }
}

/** Templates as their text: outside their task, its loop variable and `vars` do not exist. */
function asWritten(value: Value): Value {
  if (value instanceof Template) return value.text;
  if (Array.isArray(value)) return value.map(asWritten);
  return value instanceof Map ? new Map(Array.from(value, ([key, item]) => [key, asWritten(item)])) : value;
}

/** They come from a host, so their shape is not to be trusted. */
function listOfWarnings(warnings: unknown): string[] {
  return Array.isArray(warnings) ? warnings.filter((warning) => typeof warning === 'string') : [];
}

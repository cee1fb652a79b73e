import { setTimeout as sleep } from 'node:timers/promises';
import { type Dict, fromJson, type Value } from '../../common/data/value.ts';
import { errorCode } from '../../common/errors.ts';
import { failedWith, failure, type ModuleResult } from '../../modules/kit/result.ts';
import { tryDisarmed } from '../jinja/host-paths.ts';
import { pythonText, type Templar } from '../jinja/index.ts';
import { booleanOf, numberOf } from '../playbook/keywords.ts';
import type { Loop } from '../playbook/model.ts';
import { checkVariableName, invalid, textOf } from '../playbook/written.ts';
import { disarm, twinOf, withTwin } from '../variables/disarmed.ts';
import type { Variables } from '../variables/variables.ts';
import { type Job, type Outcome, publicResult, statusOf } from './job.ts';
import { blankOutcome, interrupted, resultOfError, runItem, withResult } from './run-item.ts';

/** Runs a task on a host, with its loop if it has one. A failure is an outcome; this never throws. */
export async function runJob(job: Job): Promise<Outcome> {
  const { step, host, params } = job;
  let variables: Variables | undefined;
  try {
    variables = job.play.variables({ host, inherited: step.inherited, params });
    if (!step.loop) return await runItem(job, variables);
    let items: Value[];
    try {
      items = itemsOf(step.loop, variables.templar);
    } catch (error) {
      // `when: packages is defined` is the usual guard for `loop: "{{ packages }}"`.
      if (errorCode(error) === 'UNDEFINED_VARIABLE') return await runItem(job, variables, error);
      throw error;
    }
    if (items.length > 0) return await runLoop(job, step.loop, items, variables);
    const result = { changed: false, skipped: true, skipped_reason: 'No items in the list', results: [] };
    return { ...blankOutcome(job, variables), result };
  } catch (error) {
    return { ...blankOutcome(job, variables), result: resultOfError(job, error) };
  }
}

function itemsOf(loop: Loop, templar: Templar): Value[] {
  if (loop.lookup !== undefined) return templar.lookup(loop.lookup, loop.items);
  const items = templar.render(loop.items);
  if (Array.isArray(items)) return items;
  const hint = items instanceof Map ? "Add '| dict2items'." : "Add '| list', or use query() in place of lookup().";
  throw invalid(`'loop' needs a list, and got ${items instanceof Map ? 'a mapping' : 'one value'}`, undefined, hint);
}

async function runLoop(job: Job, loop: Loop, items: Value[], outer: Variables): Promise<Outcome> {
  const { run, step } = job;
  const control = readControl(loop, outer);
  const outcomes: Outcome[] = [];
  const disarmed = disarmedItems(loop, items, outer);
  let latest = outer;
  for (const [index, item] of items.entries()) {
    if (index > 0 && control.pause > 0)
      await sleep(control.pause * 1000, undefined, { signal: run.signal }).catch(() => {});
    if (run.stopped) return cutShort(combine(outcomes, blankOutcome(job, outer)));
    const loopVariables = withTwin(
      loopVariablesOf(control, items, index),
      disarmed && loopVariablesOf(control, disarmed, index),
    );
    const variables = latest.with({ loop: loopVariables });
    const outcome = await runItem(job, variables);
    // The next item sees this one's result under the registered name.
    if (!outcome.result.skipped) latest = withResult(step, outcome.result, variables);
    const label = labelOf(job, outcome, () => variables.render(loop.control.get('label')) ?? item);
    addLoopVariables(outcome, loopVariables);
    outcomes.push(outcome);
    reportItem(job, outcome, label);
    if (endsLoop(outcome)) break;
  }
  return combine(outcomes, blankOutcome(job, outer));
}

/** The items as a rendering with disarmed data gives them. Undefined if no host had a part in them. */
function disarmedItems(loop: Loop, items: Value[], variables: Variables): Value[] | undefined {
  const templar = variables.disarmedTemplar();
  if (!templar) return undefined;
  const disarmed = tryDisarmed(() => itemsOf(loop, templar));
  return disarmed?.length === items.length ? disarmed : items.map(disarm);
}

/** A label that cannot be rendered fails its item. */
function labelOf(job: Job, outcome: Outcome, render: () => Value): Value {
  try {
    return render();
  } catch (error) {
    outcome.result = { ...outcome.result, ...resultOfError(job, error), changed: outcome.result.changed };
    return null;
  }
}

function addLoopVariables(outcome: Outcome, variables: Dict): void {
  outcome.result = { ...outcome.result, ...Object.fromEntries(variables) };
  const supplied = new Map([...(outcome.origin?.supplied ?? []), ...(twinOf(variables) ?? variables)]);
  outcome.origin = { ...outcome.origin, supplied };
}

function endsLoop({ result, ignoreUnreachable, ignoreErrors }: Outcome): boolean {
  // Trying a wrong password again for each item could lock the account.
  return (
    Boolean(result.unreachable && !ignoreUnreachable) || (failedWith(result, 'BECOME_WRONG_PASSWORD') && !ignoreErrors)
  );
}

interface Control {
  name: string;
  indexName: string | undefined;
  extended: boolean;
  allItems: boolean;
  pause: number;
}

function readControl({ control }: Loop, variables: Variables): Control {
  const read = (key: string): Value | undefined => variables.render(control.get(key));
  const [name = 'item', indexName] = [read('loop_var'), read('index_var')].map((each) =>
    each === undefined ? undefined : textOf(each),
  );
  for (const each of [name, indexName]) if (each !== undefined) checkVariableName(each, undefined);
  return {
    name,
    indexName,
    extended: booleanOf('extended', read('extended') ?? false),
    allItems: booleanOf('extended_allitems', read('extended_allitems') ?? true),
    pause: numberOf('pause', read('pause') ?? 0),
  };
}

function loopVariablesOf(control: Control, items: Value[], index: number): Dict {
  const variables: Dict = new Map().set(control.name, items[index]).set('ansible_loop_var', control.name);
  if (control.indexName !== undefined)
    variables.set(control.indexName, index).set('ansible_index_var', control.indexName);
  if (!control.extended) return variables;
  const { length } = items;
  const position = {
    index: index + 1,
    index0: index,
    first: index === 0,
    last: index === length - 1,
    length,
    revindex: length - index,
    revindex0: length - index - 1,
    allitems: control.allItems ? items : undefined,
    nextitem: items[index + 1],
    previtem: items[index - 1],
  };
  return variables.set(
    'ansible_loop',
    new Map(Object.entries(position).filter(([, value]) => value !== undefined)) as Dict,
  );
}

function reportItem({ run, info, host }: Job, outcome: Outcome, label: Value): void {
  run.emit({
    type: 'item-result',
    task: info,
    host: host.name,
    delegatedTo: outcome.delegatedTo,
    status: statusOf(outcome.result),
    result: publicResult(outcome, run),
    shown: outcome.shown,
    label: outcome.noLog ? 'None' : pythonText(fromJson(run.redactor.json(label))),
  });
}

function combine(outcomes: Outcome[], blank: Outcome): Outcome {
  const some = (flag: 'changed' | 'failed' | 'unreachable'): Outcome[] => outcomes.filter(({ result }) => result[flag]);
  const [failed, unreachable] = [some('failed'), some('unreachable')];
  const skipped = outcomes.every(({ result }) => result.skipped);
  const warnings = outcomes.flatMap(({ result }) => result.warnings ?? []);
  const ignoreErrors = failed.length > 0 && failed.every((each) => each.ignoreErrors);
  const ignoreUnreachable = unreachable.every((each) => each.ignoreUnreachable);
  // `ignore_unreachable` does not excuse another item's failure.
  const lost = ignoreUnreachable && failed.length > 0 && !ignoreErrors ? undefined : unreachable[0]?.result;
  const result: ModuleResult = {
    results: outcomes.map(({ result }) => result),
    changed: some('changed').length > 0,
    skipped,
    msg: skipped ? 'All items skipped' : 'All items completed',
    ...(failed.length > 0 && { failed: true, msg: 'One or more items failed' }),
    ...(lost && { unreachable: true, msg: lost.msg, error_code: lost.error_code }),
    ...(outcomes.some(({ result }) => result.outcome === 'unknown') && { outcome: 'unknown' }),
    ...(warnings.length > 0 && { warnings }),
  };
  return {
    ...blank,
    result,
    looped: true,
    origin: { items: outcomes.map(({ origin }) => origin ?? {}) },
    hidesDiff: outcomes.some(({ hidesDiff }) => hidesDiff),
    noLog: outcomes.some(({ noLog }) => noLog),
    ignoreErrors,
    ignoreUnreachable,
    notify: outcomes.flatMap(({ notify }) => notify),
  };
}

function cutShort(soFar: Outcome): Outcome {
  const { results, changed, outcome } = soFar.result;
  return {
    ...soFar,
    result: { ...failure(interrupted()), results, changed, outcome },
    looped: false,
    ignoreErrors: false,
  };
}

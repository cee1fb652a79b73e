import { setImmediate as nextTurn } from 'node:timers/promises';
import { limits } from '../../common/limits.ts';
import type { Block, Include, RoleRun, Step, Task } from '../playbook/model.ts';
import { invalid } from '../playbook/written.ts';
import type { RunState } from '../run-state.ts';
import type { Resources } from '../task/resources.ts';
import type { BatchState, Frame, PreparedPlay } from './batch-state.ts';
import { Dispatcher } from './dispatch.ts';
import type { Inclusion } from './includes.ts';
import { type Cursor, Member } from './member.ts';
import { runMeta } from './meta.ts';
import type { PlayState } from './play-state.ts';

/**
 * Takes the hosts of one `serial` batch through a play. The linear strategy walks the steps once with all the hosts;
 * the free strategy is the same walk, made by each host on its own.
 */
export class Batch implements BatchState {
  readonly run: RunState;
  readonly resources: Resources;
  readonly play: PlayState;
  readonly prepared: PreparedPlay;
  readonly members: Member[];
  /** `any_errors_fatal` or `max_fail_percentage` has ended the run. */
  aborted = false;
  /** `meta: end_play` has cancelled the later batches. */
  endsPlay = false;
  readonly #dispatcher: Dispatcher;

  constructor(run: RunState, resources: Resources, prepared: PreparedPlay) {
    this.run = run;
    this.resources = resources;
    this.prepared = prepared;
    this.play = prepared.state;
    this.members = this.play.batch.map((host) => new Member(host));
    this.#dispatcher = new Dispatcher(this);
  }

  async execute(): Promise<void> {
    const cursors = this.members.map((member) => ({ member, params: new Map() }));
    const walks = this.prepared.free ? cursors.map((cursor) => [cursor]) : [cursors];
    await Promise.all(walks.map((walk) => this.#runSections(walk).catch((error) => this.run.break(error))));
    this.#dispatcher.endTasks();
  }

  /** Handlers run in the order they are written, so one can still notify those after it. */
  async flushHandlers(cursors: Cursor[], frame: Frame): Promise<void> {
    for (const list of this.play.play.handlers) {
      for (const handler of list) {
        const notified = cursors.filter(({ member }) => member.active && member.notified.delete(handler));
        const afresh = notified.map(({ member }) => ({ member, params: new Map() }));
        await this.#runSteps([handler], afresh, { ...frame, inHandlers: true });
        // A handler that notifies itself does not run again at the next flush.
        for (const { member } of notified) member.notified.delete(handler);
      }
    }
  }

  async #runSections(cursors: Cursor[]): Promise<void> {
    const frame: Frame = { rescuable: false, inHandlers: false, includeDepth: 0 };
    for (const steps of this.prepared.sections) {
      const entering = cursors.filter(({ member }) => member.active);
      await this.#runSteps(steps, entering, frame);
      const flush = (): Promise<void> => this.flushHandlers(entering, frame);
      await (this.prepared.forceHandlers ? evenIfFailed(entering, flush) : flush());
    }
  }

  async #runSteps(steps: readonly Step[], all: Cursor[], frame: Frame): Promise<void> {
    for (const step of steps) {
      const cursors = all.filter(({ member }) => member.active);
      if (cursors.length === 0 || this.run.stopped) return;
      if (step.kind === 'block') await this.#runBlock(step, cursors, frame);
      else if (step.kind === 'role') await this.#runRole(step, cursors, frame);
      else await this.#runLeaf(step, cursors, frame);
    }
  }

  async #runBlock({ block, rescue, always }: Block, cursors: Cursor[], frame: Frame): Promise<void> {
    await this.#runSteps(block, cursors, { ...frame, rescuable: frame.rescuable || rescue.length > 0 });
    if (rescue.length > 0 && !this.run.stopped) {
      const caught = cursors.filter(({ member }) => member.host.failed && !member.lost);
      for (const { member } of caught) member.host.failed = false;
      await this.#runSteps(rescue, caught, frame);
    }
    await evenIfFailed(cursors, () => this.#runSteps(always, cursors, frame));
  }

  async #runRole({ role, steps, allowDuplicates }: RoleRun, all: Cursor[], frame: Frame): Promise<void> {
    const cursors = allowDuplicates ? all : all.filter(({ member }) => !member.rolesDone.has(role.identity));
    await this.#runSteps(steps, cursors, frame);
    for (const { member } of cursors) {
      if (member.active && member.rolesBegun.has(role.identity)) member.rolesDone.add(role.identity);
    }
  }

  async #runLeaf(step: Task | Include, cursors: Cursor[], frame: Frame): Promise<void> {
    // Yields to the event loop, or tasks that never leave the controller would block Ctrl-C and timers.
    await nextTurn();
    if (step.kind === 'task' && step.module.schema.steersPlay) {
      this.#dispatcher.announce(step, cursors, frame);
      return runMeta(this, step, cursors, frame);
    }
    const inclusions = await this.#dispatcher.dispatch(step, cursors, frame);
    if (inclusions.size > 0) await this.#runInclusions(step, inclusions, frame);
  }

  /** At each turn of the loop, the hosts that include the same steps go through them together. */
  async #runInclusions(step: Task | Include, inclusions: Map<Member, Inclusion[]>, frame: Frame): Promise<void> {
    if (frame.includeDepth >= limits.includeDepth) {
      throw invalid(
        `includes are nested deeper than ${limits.includeDepth}`,
        step.at,
        "A file that includes itself needs a 'when' that ends it.",
      );
    }
    for (let turn = 0; ; turn++) {
      const groups = new Map<Step[], { name: string; cursors: Cursor[] }>();
      for (const [member, list] of inclusions) {
        const inclusion = list[turn];
        if (!inclusion || !member.active) continue;
        const group = groups.get(inclusion.steps) ?? { name: inclusion.name, cursors: [] };
        groups.set(inclusion.steps, group);
        group.cursors.push({ member, params: inclusion.params });
      }
      if (groups.size === 0 || this.run.stopped) return;
      for (const [steps, { name, cursors }] of groups) {
        const hosts = cursors.map(({ member }) => member.host.name);
        this.run.emit({ type: 'included', name: this.run.redactor.text(name), hosts });
        await this.#runSteps(steps, cursors, { ...frame, includeDepth: frame.includeDepth + 1 });
      }
    }
  }
}

/** Runs `work` as an `always` section is run: with the failed hosts too, which stay failed unless it clears them. */
async function evenIfFailed(cursors: Cursor[], work: () => Promise<void>): Promise<void> {
  const failed = cursors
    .filter(({ member }) => member.host.failed)
    .map(({ member }) => [member, member.timesCleared] as const);
  for (const [member] of failed) member.host.failed = false;
  try {
    await work();
  } finally {
    for (const [member, timesCleared] of failed) member.host.failed ||= member.timesCleared === timesCleared;
  }
}

import { convertArguments } from '../../modules/kit/arguments.ts';
import type { Task } from '../playbook/model.ts';
import { invalid, located } from '../playbook/written.ts';
import type { BatchState, Frame } from './batch-state.ts';
import type { Cursor, Member } from './member.ts';

/** These are decided for each host. The others act on the whole batch, if the condition holds for its first host. */
const FOR_EACH_HOST = ['end_host', 'flush_handlers', 'noop', 'reset_connection'];

export async function runMeta(batch: BatchState, task: Task, cursors: Cursor[], frame: Frame): Promise<void> {
  const { play, members, resources } = batch;
  const { action } = located(task.at, () => convertArguments(task.module.schema, task.args, { resolvePath: String }));
  const asked = FOR_EACH_HOST.includes(String(action)) ? cursors : cursors.slice(0, 1);
  const chosen = asked.filter(({ member, params }) =>
    play.variables({ host: member.host, inherited: task.inherited, params }).holds(task.inherited.when),
  );
  if (chosen.length === 0) return;
  switch (action) {
    case 'flush_handlers':
      if (frame.inHandlers) throw invalid('a handler cannot flush the handlers', task.at);
      await batch.flushHandlers(chosen, frame);
      break;
    case 'end_host':
      for (const { member } of chosen) {
        member.ended = true;
        play.removed.add(member.host);
      }
      break;
    case 'end_play':
    case 'end_batch':
      for (const member of members) member.ended = true;
      batch.endsPlay = action === 'end_play';
      break;
    case 'clear_facts':
      for (const { host } of members) host.clearFacts();
      break;
    case 'clear_host_errors':
      for (const member of members) clearErrors(batch, member);
      break;
    case 'reset_connection':
      await Promise.all(chosen.map(({ member }) => resources.release(member.host.name)));
      break;
  }
}

/** A host that is in an `always` section carries on. One that has stopped rejoins in the next play. */
function clearErrors(batch: BatchState, member: Member): void {
  member.timesCleared++;
  if (!member.active) {
    member.ended = true;
    member.host.failed = false;
    member.host.unreachable = false;
  } else if (member.lost) {
    member.lost = false;
    batch.play.removed.delete(member.host);
    batch.aborted = false;
  }
}

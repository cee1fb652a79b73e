import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import { outcomeOf } from '../../../cli/report/run-log.ts';
import { NoResult, Unreachable } from '../../../controller/connection/unreachable.ts';
import { Outputs } from '../../../controller/task/outputs.ts';
import { play, rehearse } from '../../support/engine.ts';
import { scratch } from '../../support/environment.ts';

const BIOS = '- conrep: { settings: { A: On } }\n  register: r';
const lost = () => new Unreachable('CONNECTION_LOST', 'lost', { result: { outcome: 'unknown' } });

/** One host that gives these answers in turn, the last one for ever. */
function answering(...answers) {
  const respond = () => {
    const answer = answers.length > 1 ? answers.shift() : answers[0];
    if (answer instanceof Error) throw answer;
    return answer;
  };
  return { hosts: 'a', respond };
}

for (const [what, answer] of [
  ['a write that cannot be read back', { failed: true, outcome: 'unknown' }],
  ['a task that sudo kept from starting', new NoResult('BECOME_WRONG_PASSWORD', 'Incorrect sudo password')],
  ['a task that never got the lock', { failed: true, error_code: 'HOST_LOCKED' }],
  ['a task that was stopped for its output', { failed: true, error_code: 'OUTPUT_TOO_LARGE' }],
]) {
  test(`${what} is neither retried by until nor made ok by failed_when`, async (t) => {
    for (const keywords of ['until: r is succeeded\n  delay: 0', 'failed_when: false']) {
      const { requests, stats } = await rehearse(t, play(`${BIOS}\n  ${keywords}`), answering(answer));
      t.is(requests.length, 1);
      t.like(stats.a, { ok: 0, failures: 1 });
    }
  });
}

test('a loop tries a wrong sudo password once', async (t) => {
  const wrong = new NoResult('BECOME_WRONG_PASSWORD', 'Incorrect sudo password');
  const { requests, exitCode } = await rehearse(t, play('- ping:\n  loop: [1, 2, 3]'), answering(wrong));
  t.deepEqual([requests.length, exitCode], [1, 2]);
});

test('what an earlier attempt wrote to hardware is reported, and notifies', async (t) => {
  const changes = [{ name: 'A', before: 'Off', after: 'On' }];
  const partial = { failed: true, changed: true, changes };
  const playbook = play(`${BIOS}\n  until: r is succeeded\n  delay: 0\n  notify: h`, 'handlers: [{ name: h, ping: }]');
  const { results, log } = await rehearse(t, playbook, answering(partial, {}));
  t.like(results[0], { changed: true, changes, failed: undefined, attempts: 2 });
  t.true(log.includes('a ping'));
  const cut = await rehearse(t, playbook, answering(partial, lost()));
  t.like(cut.results[0], { unreachable: true, outcome: 'unknown', changed: true, changes });
});

test('an unknown outcome shows through a loop and through no_log', async (t) => {
  for (const keywords of ['loop: [1, 2]', 'no_log: true', 'loop: [1]\n  no_log: true']) {
    const { results } = await rehearse(t, play(`${BIOS}\n  ${keywords}`), answering(lost()));
    t.like(results[0], { unreachable: true, outcome: 'unknown' }, keywords);
  }
});

test("ignore_unreachable does not excuse another item's failure", async (t) => {
  const playbook = play('- ping:\n  loop: [1, 2]\n  ignore_unreachable: true');
  t.is((await rehearse(t, playbook, answering({ failed: true }, lost()))).exitCode, 2);
  t.is((await rehearse(t, playbook, answering({}, lost()))).exitCode, 0);
});

for (const loop of ['[1]', '[1, 2]']) {
  test(`ignore_errors does not make an interrupted loop over ${loop} ok`, async (t) => {
    const controller = new AbortController();
    const respond = () => {
      controller.abort();
      return { failed: true, error_code: 'INTERRUPTED' };
    };
    const options = { respond, hosts: 'a', signal: controller.signal };
    const { stats } = await rehearse(t, play(`- ping:\n  loop: ${loop}\n  ignore_errors: true`), options);
    t.like(stats.a, { ok: 0, failures: 1 });
  });
}

test('an oddly shaped result ends nothing', async (t) => {
  const respond = () => ({ diff: [null], results: [null, 'text', { diff: [null], changes: [null] }] });
  const onEvent = (event) => event.type === 'host-result' && t.deepEqual(outcomeOf(event).changes, []);
  t.is((await rehearse(t, play('- ping:'), { respond, onEvent })).exitCode, 0);
});

test("a fault in the controller still waits for the other hosts' tasks, and reports them", async (t) => {
  const respond = async (_, { name }) => {
    for (let turn = 0; name === 'b' && turn < 20; turn++) await nextTurn();
    return { changed: true };
  };
  const onEvent = ({ type, host }) => {
    if (type === 'host-result' && host === 'a') throw new Error('a bug in a reporter');
  };
  const { exitCode, events } = await rehearse(t, play(BIOS), { respond, onEvent });
  t.is(exitCode, 1);
  t.like(events.at(-1), { type: 'run-end', stats: { b: { changed: 1 } } });
});

test('a backup that could not be written to its end is removed', async (t) => {
  const directory = scratch(t);
  async function* filling() {
    yield Buffer.from('half');
    throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
  }
  await t.throwsAsync(new Outputs(directory).backup('a', 'cmos', filling()), { message: /controller: no space left/ });
  t.deepEqual(readdirSync(join(directory, 'a')), []);
});

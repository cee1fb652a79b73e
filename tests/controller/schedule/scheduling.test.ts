import { setImmediate as nextTurn } from 'node:timers/promises';
import test from 'ava';
import { deferred } from '../../../common/deferred.ts';
import { Unreachable } from '../../../controller/connection/unreachable.ts';
import { play, rehearse } from '../../support/engine.ts';

for (const [keyword, options, most] of [
  ['', { forks: 3 }, 3],
  ['throttle: 2', {}, 2],
  ['serial: 4', {}, 4],
  ['strategy: free', { forks: 5 }, 5],
]) {
  test(`${most} of 1,000 hosts work at once with ${keyword || 'forks'}`, async (t) => {
    let [running, peak] = [0, 0];
    const respond = async () => {
      peak = Math.max(peak, ++running);
      await nextTurn();
      running--;
      return {};
    };
    const { stats } = await rehearse(t, play('- ping:', keyword), { respond, hosts: 'n[1:1000]', ...options });
    t.is(Object.keys(stats).length, 1000);
    t.is(peak, most);
  });
}

test('under the free strategy a slow host holds nobody up', async (t) => {
  const finished = deferred();
  const respond = async ({ args }, { name }) => {
    if (name === 'a') await finished.promise;
    else if (args.data === 'last') finished.resolve();
    return {};
  };
  const { log } = await rehearse(t, play('- ping:\n- ping: data=last', 'strategy: free'), { respond });
  t.deepEqual(
    log.filter((entry) => entry.endsWith('ping')),
    ['a ping', 'b ping', 'b ping', 'a ping'],
  );
});

test('a host is closed after its last remote task, unless a handler or a later play needs it', async (t) => {
  const first = play(
    "- ping:\n  changed_when: inventory_hostname == 'b'\n  notify: h\n- debug:",
    'handlers: [{ name: h, ping: }]',
  );
  const { log } = await rehearse(t, `${first}- { hosts: c, tasks: [] }`, { hosts: 'a\nb\nc', forks: 1 });
  t.deepEqual(log, [
    'a ping',
    'a disconnect',
    'b ping',
    'c ping',
    'b ping',
    'b disconnect',
    'c setup',
    'c disconnect',
    'close',
  ]);
});

test('a lost connection is never retried or rescued, and keeps its unknown outcome', async (t) => {
  const respond = (_, { name }) => {
    if (name === 'a') throw new Unreachable('CONNECTION_LOST', 'lost', { result: { outcome: 'unknown' } });
    return {};
  };
  const tasks =
    '- block:\n  - ping:\n    loop: [1, 2]\n    register: r\n    until: r is succeeded\n  rescue:\n  - ping:';
  const { log, exitCode, stats, results } = await rehearse(t, play(tasks), { respond, forks: 1 });
  t.is(log.filter((entry) => entry === 'a ping').length, 1);
  t.like(results[0], { unreachable: true, results: [{ outcome: 'unknown' }] });
  t.like({ exitCode, stats }, { exitCode: 4, stats: { a: { unreachable: 1, ok: 0 }, b: { ok: 1 } } });
});

test('an interrupt lets the running task finish, starts nothing more, and still gives the recap', async (t) => {
  const controller = new AbortController();
  const respond = async () => {
    controller.abort();
    await nextTurn();
    return { changed: true };
  };
  const tasks = '- block: [{ ping: , notify: h }, ping: ]\n  always: [ping: ]';
  const options = { respond, forks: 1, signal: controller.signal };
  const { log, events } = await rehearse(t, play(tasks, 'handlers: [{ name: h, ping: }]'), options);
  t.deepEqual(log, ['a ping', 'interrupt', 'a disconnect', 'close']);
  t.like(events.at(-1), {
    type: 'run-end',
    exitCode: 99,
    interrupted: true,
    stats: { a: { changed: 1 }, b: undefined },
  });
});

test('a host that holds a task up is named', async (t) => {
  const named = deferred();
  const respond = async (_, { name }) => (name === 'b' ? named.promise : {});
  const onEvent = ({ type, hosts }) => type === 'waiting' && hosts.length === 1 && named.resolve({ hosts });
  // The watch's own timer does not keep a process alive.
  const alive = setInterval(() => {}, 1000);
  const { results } = await rehearse(t, play('- ping:'), { respond, onEvent, waitingSeconds: 0.02 });
  clearInterval(alive);
  t.deepEqual(results[1].hosts, ['b']);
});

test('any_errors_fatal stops every host, after their always sections', async (t) => {
  const tasks =
    "- block: [{ fail: , when: inventory_hostname == 'a' }, command: never]\n  always: [ping: ]\n- command: never";
  const { log, exitCode } = await rehearse(t, play(tasks, 'any_errors_fatal: true'));
  t.deepEqual(log.slice(0, 3), ['a ping', 'b ping', 'a disconnect']);
  t.is(exitCode, 2);
});

test('the same warning from many hosts is counted, not repeated', async (t) => {
  const { events } = await rehearse(t, play('- ping:'), {
    respond: () => ({ warnings: ['careful'] }),
    hosts: 'n[1:50]',
  });
  t.deepEqual(
    events.filter(({ type }) => type === 'warning').map(({ host }) => host),
    ['n1', 'n2', 'n3', 'n4', 'n5', '45 more hosts'],
  );
});

test('prompts are asked once, confirmed, and private answers stay hidden', async (t) => {
  const answers = ['first', 'typo', 'second', 'second', '{{ 6 * 7 }}'];
  const tasks = '- pause: prompt=Go\n  register: go\n- debug: msg="{{ word }} {{ word | length }} {{ go.user_input }}"';
  const playbook = play(tasks, 'vars_prompt: [{ name: word, confirm: true }]');
  const { results } = await rehearse(t, playbook, { ask: async () => answers.shift() });
  t.is(results.at(-1).msg, '******** 6 {{ 6 * 7 }}');
  t.is((await rehearse(t, playbook)).exitCode, 1);
});

test('a handler that notifies itself runs once', async (t) => {
  const notifying = 'ping: , changed_when: true, notify: h';
  const { requests } = await rehearse(t, play(`- {${notifying}}`, `handlers: [{name: h, ${notifying}}]`), {
    hosts: 'a',
  });
  t.is(requests.length, 2);
});

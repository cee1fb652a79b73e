import { readFileSync } from 'node:fs';
import test from 'ava';
import { fromJson } from '../../../../common/data/value.ts';
import { SstkError } from '../../../../common/errors.ts';
import { Unreachable } from '../../../../controller/connection/unreachable.ts';
import { action } from '../../../../modules/hardware/reboot/action.ts';
import { schema } from '../../../../modules/hardware/reboot/schema.ts';
import { convertArguments } from '../../../../modules/kit/arguments.ts';

const OLD = '11111111-1111-4111-8111-111111111111';
const NEW = '22222222-2222-4222-8222-222222222222';
const down = new Unreachable('CONNECTION_LOST', 'connection refused');
const unanswered = new Unreachable('CONNECTION_LOST', 'lost', { result: { outcome: 'unknown' } });

/** Runs the action against a scripted host: `ids` are its answers when asked for its boot ID, the last one for ever. */
function reboot(given, ids, { restart = {}, check = false, hasFacts = false, raw, interruptAt } = {}) {
  const calls = [];
  const operator = new AbortController();
  const answer = (reply) => (reply instanceof Error ? Promise.reject(reply) : Promise.resolve(reply));
  const context = {
    hostName: 'node',
    target: { name: 'node', variable() {}, keywords: {} },
    check,
    signal: operator.signal,
    status() {},
    evaluate: () => hasFacts,
    connections: {
      raw,
      disconnect: async (_host, { acceptNewKey }) => calls.push(acceptNewKey ? 'trust' : 'disconnect'),
    },
    runModule(name, { step = name }) {
      calls.push(step);
      if (step === interruptAt) operator.abort();
      if (step === 'setup') return answer({ ansible_facts: { fresh: true } });
      if (step !== 'identify') return answer(step === 'restart' ? restart : { changed: true });
      const id = ids.length > 1 ? ids.shift() : ids[0];
      return answer(id instanceof Error ? id : { boot_id: id });
    },
  };
  return Object.assign(action(convertArguments(schema, fromJson(given), {}), context), { calls });
}

test('a host that is slow to go down, or gives an empty or garbled ID, is not taken to be back', async (t) => {
  const ids = [OLD, OLD, '', 'System is booting up', NEW];
  t.like(await reboot({}, ids), { changed: true, rebooted: true, boot_id: NEW });
});

test('a connection that dies with the restart, and a sudo that is not ready yet, are waited out', async (t) => {
  const run = reboot({}, [OLD, down, new SstkError('BECOME', 'sudo failed'), NEW], {
    restart: unanswered,
    hasFacts: true,
  });
  t.like(await run, { rebooted: true, ansible_facts: { fresh: true } });
  t.is(run.calls.at(-1), 'setup');
  t.false(run.calls.includes('trust'));
});

test('a restart that was never sent is not reported as made', async (t) => {
  await t.throwsAsync(reboot({ wait: false }, [OLD], { restart: down }), { is: down });
});

test('after Ctrl-C no restart is ordered, and what was done already is owned up to', async (t) => {
  const before = reboot({ to: 'pxe' }, [OLD], { interruptAt: 'prepare' });
  t.like(await t.throwsAsync(before, { message: /next boot is already set to pxe/ }), { result: { changed: true } });
  t.deepEqual(before.calls, ['identify', 'prepare']);
  const after = reboot({}, [OLD], { interruptAt: 'restart' });
  t.like(await t.throwsAsync(after, { message: /told to restart/ }), {
    code: 'INTERRUPTED',
    result: { changed: true },
  });
});

test('a changed host key ends the wait at once, and says how to allow it', async (t) => {
  const run = reboot({}, [OLD, new Unreachable('HOST_KEY_CHANGED', 'the key was A and is now B'), NEW]);
  const error = await t.throwsAsync(run, { instanceOf: Unreachable, message: /was A and is now B/ });
  t.regex(error.hint, /accept_new_host_key/);
});

test('a timeout says whether the host ever went down', async (t) => {
  t.like(await reboot({ reboot_timeout: 0.6 }, [OLD]), { failed: true, changed: false, rebooted: false });
  t.regex((await reboot({ reboot_timeout: 0.6 }, [OLD, down])).msg, /timed out.*connection refused/);
  t.true(schema.options.reboot_timeout.default > 10 * 60);
});

test('wait: false lets go at once, and check mode does not restart', async (t) => {
  const gone = reboot({ wait: false, accept_new_host_key: true }, [OLD]);
  t.like(await gone, { changed: true, rebooted: true });
  t.deepEqual(gone.calls, ['identify', 'prepare', 'restart', 'trust']);
  const checked = reboot({}, [OLD], { check: true });
  t.like(await checked, { changed: true, rebooted: false });
  t.deepEqual(checked.calls, ['identify', 'prepare']);
});

test('test_command must succeed too', async (t) => {
  const statuses = [1, 0];
  const raw = async () => ({ rc: statuses.shift() });
  t.true((await reboot({ test_command: 'ready' }, [OLD, NEW], { raw })).rebooted);
  t.deepEqual(statuses, []);
});

test('boot_time_command stands in for the boot ID, and its failures are not a new boot', async (t) => {
  const replies = [
    [0, '09:00\n'],
    [0, '09:00\n'],
    [1, 'not yet'],
    [0, '09:07\n'],
  ];
  const raw = async () => {
    const [rc, stdout] = replies.shift();
    return { rc, stdout };
  };
  t.like(await reboot({ boot_time_command: 'uptime -s' }, [undefined], { raw }), { rebooted: true, boot_id: '09:07' });
});

test('nothing is done to the controller itself, or to a host whose restart could not be confirmed', async (t) => {
  const own = reboot({}, [readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()]);
  await t.throwsAsync(own, { code: 'REBOOT_CONTROLLER' });
  const blind = reboot({}, [undefined]);
  await t.throwsAsync(blind, { code: 'NO_BOOT_ID' });
  t.deepEqual([...own.calls, ...blind.calls], ['identify', 'identify']);
});

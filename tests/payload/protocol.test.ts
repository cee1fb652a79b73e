import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { mock } from 'node:test';
import { setImmediate } from 'node:timers/promises';
import test from 'ava';
import fc from 'fast-check';
import { AgentClient } from '../../controller/connection/payload/agent-client.ts';
import { Unreachable } from '../../controller/connection/unreachable.ts';
import { encodeFrame, FrameReader } from '../../payload/protocol/frames.ts';
import { HEARTBEAT_MS } from '../../payload/protocol/messages.ts';
import { WINDOW_BYTES, Wire } from '../../payload/protocol/wire.ts';
import { propertySettings } from '../support/environment.ts';

function wirePair() {
  const ends = [0, 1].map((index) => new Wire((frame) => queueMicrotask(() => ends[1 - index].receive(frame))));
  return ends;
}

function newClient() {
  const channel = { stdin: new PassThrough(), stdout: new PassThrough(), ended: new Promise(() => {}), destroy() {} };
  const client = new AgentClient({ channel, errors: '', handOver: () => Buffer.alloc(0) }, 60_000);
  return { channel, client };
}

/** A task sent to a host that answers with these bytes. */
async function answerWith(bytes, { args = {}, link = {}, source } = {}) {
  const { channel, client } = newClient();
  const sent = [];
  const reader = new FrameReader((message) => sent.push(message));
  channel.stdin.on('data', (chunk) => reader.push(chunk)).once('data', () => channel.stdout.write(bytes));
  const result = await client.run({ module: 'ping', args, check: false, source }, link, new AbortController().signal);
  await setImmediate();
  return { result, sent };
}

const result = (value) => encodeFrame({ type: 'result', task: 1, result: value });

test('property: frames survive any chunking', (t) => {
  const frames = fc.array(fc.tuple(fc.string({ unit: 'grapheme' }), fc.uint8Array()));
  const survives = (given, size) => {
    const read = [];
    const reader = new FrameReader(({ type }, bytes) => read.push([type, new Uint8Array(bytes)]));
    const stream = Buffer.concat(given.map(([type, bytes]) => encodeFrame({ type }, bytes)));
    for (let at = 0; at < stream.length; at += size) reader.push(stream.subarray(at, at + size));
    t.deepEqual(read, given);
  };
  fc.assert(fc.property(frames, fc.integer({ min: 1, max: 99 }), survives), propertySettings());
});

test('property: any bytes are frames or a protocol error', (t) => {
  const framed = fc
    .tuple(fc.nat(30), fc.oneof(fc.json(), fc.string()))
    .map(([length, text]) => Buffer.concat([Buffer.of(0, 0, 0, length, 0, 0, 0, 0), Buffer.from(text)]));
  const isHandled = (bytes) => {
    try {
      new FrameReader(() => {}).push(Buffer.from(bytes));
      return true;
    } catch (error) {
      return error.code === 'PROTOCOL';
    }
  };
  t.notThrows(() => fc.assert(fc.property(fc.oneof(framed, fc.uint8Array()), isHandled), propertySettings()));
});

test('a stream runs no further ahead of its reader than the window', async (t) => {
  const [sender, receiver] = wirePair();
  const chunk = Buffer.alloc(2 ** 16, 7);
  let produced = 0;
  const incoming = receiver.receiveStream(1);
  const sending = sender.sendStream(1, function* () {
    for (; produced < 4 * WINDOW_BYTES; produced += chunk.length) yield chunk;
  });
  await setImmediate();
  t.is(produced, WINDOW_BYTES);
  t.is((await buffer(incoming)).length, 4 * WINDOW_BYTES);
  await sending;
});

test('a stream that is cut or whose source fails never looks complete', async (t) => {
  const [sender, receiver] = wirePair();
  const [failing, cut] = [receiver.receiveStream(1), receiver.receiveStream(2)];
  await sender.sendStream(1, function* () {
    yield Buffer.from('half');
    throw new Error('disk error');
  });
  await t.throwsAsync(buffer(failing), { message: 'disk error' });
  receiver.close(new Error('cut'));
  await t.throwsAsync(buffer(cut), { message: 'cut' });
});

for (const [what, bytes, message] of [
  ['text', Buffer.from('\x1b[2JWelcome to the machine\n'), /garbage.*\\u001b\[2JWelcome/],
  ['a huge frame', Buffer.from('7fffffff00000000', 'hex'), /frame over 128 MiB/],
  ['a frame that is not JSON', Buffer.from('00000001000000007b', 'hex'), /garbage instead of a message/],
  ["another task's result", encodeFrame({ type: 'result', task: 9, result: {} }), /not running/],
  ['an unknown message', encodeFrame({ type: 'hello', task: 1 }), /unknown type/],
  ['a result that is a list', result([]), /not a mapping/],
  ['malformed warnings', result({ warnings: 5 }), /malformed/],
  ['a bottomless result', result({ a: JSON.parse('['.repeat(500) + ']'.repeat(500)) }), /nested deeper/],
]) {
  test(`a host that sends ${what} is dropped, with the outcome unknown`, async (t) => {
    const error = await t.throwsAsync(answerWith(bytes), { instanceOf: Unreachable, code: 'PROTOCOL', message });
    t.deepEqual(error.result, { outcome: 'unknown' });
  });
}

test('a host that ignores the window is dropped', async (t) => {
  const flood = [
    encodeFrame({ type: 'write', task: 1, call: 1, option: 'dest' }),
    encodeFrame({ type: 'data', stream: 1 }, Buffer.alloc(WINDOW_BYTES + 1)),
  ];
  await t.throwsAsync(answerWith(Buffer.concat(flood), { link: { write: () => new Promise(() => {}) } }), {
    message: /not asked for/,
  });
});

test('a host can read only the files of its task', async (t) => {
  const asking = Buffer.concat([encodeFrame({ type: 'read', task: 1, call: 1, blob: 3 }), result({})]);
  const { sent } = await answerWith(asking, { link: { read: () => t.fail() } });
  t.like(sent[1], { type: 'end', error: { code: 'NO_SUCH_BLOB' } });
});

test('a small file travels with its task, in one message', async (t) => {
  const args = { src: { id: 3, size: 5, sha256: '' } };
  const { sent } = await answerWith(result({}), { args, link: { read: () => [Buffer.from('hello')] } });
  t.deepEqual(
    sent.map(({ type, inline }) => [type, inline]),
    [['run', [[3, 5]]]],
  );
});

/** A running task, whose clock moves only by `pass`. */
async function timedTask(t) {
  mock.timers.enable({ apis: ['setInterval'] });
  t.teardown(() => mock.timers.reset());
  const [{ channel, client }, operator] = [newClient(), new AbortController()];
  const ending = client.run({ module: 'ping', args: {} }, {}, operator.signal).catch((error) => error);
  await setImmediate();
  const pass = async (seconds, arriving = () => '') => {
    for (let beat = 0; beat < (seconds * 1000) / HEARTBEAT_MS; beat++) {
      channel.stdout.write(arriving(beat));
      await setImmediate();
      mock.timers.tick(HEARTBEAT_MS);
    }
  };
  return { client, operator, ending, pass };
}

test.serial('a large result on a slow link is not taken for a hang', async (t) => {
  const { ending, pass } = await timedTask(t);
  const frame = result({ stdout: 'x'.repeat(500_000) });
  await pass(120, (beat) => frame.subarray(beat * 10_000, (beat + 1) * 10_000));
  t.is((await ending).stdout.length, 500_000);
});

test.serial('after an interrupt a host that hangs is soon given up', async (t) => {
  const { client, operator, ending, pass } = await timedTask(t);
  operator.abort();
  await pass(12);
  t.false(client.isOpen);
  t.regex((await ending).message, /hangs: the task was interrupted, unanswered.*outcome unknown/);
});

test.serial('after an interrupt a hardware write is still waited for', async (t) => {
  const { client, operator, pass } = await timedTask(t);
  operator.abort();
  await pass(120, (beat) => (beat === 0 ? encodeFrame({ type: 'writing', task: 1 }) : ''));
  t.true(client.isOpen);
});

test("a built-in module's result defines only the facts that such modules gather", async (t) => {
  const gathered = { ansible_hostname: 'web1', hpdiscovery: {}, gather_subset: ['all'], module_setup: true };
  const answer = { ansible_facts: { ...gathered, profiles: 'elsewhere', hpdiscovery_dir: 'x' } };
  t.deepEqual((await answerWith(result(answer))).result, { ansible_facts: gathered });
  t.deepEqual((await answerWith(result(answer), { source: 'a library module' })).result, answer);
});

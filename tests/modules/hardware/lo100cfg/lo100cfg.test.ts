import { readFileSync } from 'node:fs';
import test from 'ava';
import fc from 'fast-check';
import { describeError } from '../../../../common/errors.ts';
import { answer, factoryBmc } from '../../../../lab/devices/ipmi/bmc.ts';
import { format } from '../../../../modules/hardware/lo100cfg/format.ts';
import { propertySettings, scratch } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { fileOf } from '../../../support/ribcl.ts';
import { runClassic } from '../../../support/tool-harness.ts';

const SITE_FILE = `<?xml version="1.0"?>
<LO100CFG>
  <serial_port mode="Shared"/>
  <serial_over_lan enabled="yes" baud_rate="115200"/>
  <nic mode="static"><ipv4 address="198.51.100.77" mask="255.255.255.0" gateway=""/><vlan id="300"/></nic>
  <users><user id="3" name="ops" password="eighteen &amp; longer" privilege_level="Administrator"/></users>
</LO100CFG>`;
const UNCHANGED = { changed: false, failed: undefined };
const names = (result) => result.changes.map(({ name }) => name);
const textOf = (bytes) => Buffer.from(bytes).toString().replaceAll('\0', '');

/** The lab's BMC behind a stand-in for the addon. `override` may answer a request first. */
function bmcDevice(t, override = () => undefined) {
  const state = factoryBmc({ number: 1, bmcLogin: { password: 'factory' }, mac: () => '02:00:00:00:00:01' });
  const ipmiRequest = async (_, netfn, command, data) => {
    const identity = command === 1 && netfn === 6 ? Array(12).fill(0) : undefined;
    return Buffer.from(override(command, [...data]) ?? identity ?? answer(state, netfn, command, [...data]) ?? [0xc1]);
  };
  const host = { sysroot: scratch(t, { 'dev/ipmi0': '' }), addon: { ipmiRequest } };
  return { state, host, run: (args, more) => runTask('lo100cfg', args, { ...host, ...more }) };
}

test('a file converges, passwords included, and its capture changes nothing', async (t) => {
  const { state, run } = bmcDevice(t);
  const before = structuredClone(state);
  const src = fileOf(t, SITE_FILE);
  t.is((await run({ src })).error_code, 'NOT_ALLOWED');
  const rehearsed = await run({ src, allow_lockout: true }, { check: true });
  t.deepEqual(state, before);

  const applied = await run({ src, allow_lockout: true });
  t.like(applied, { changed: true, failed: undefined, route: 'ipmi', channel: 2, changes: rehearsed.changes });
  t.like(state, {
    lan: { 0: [0], 3: [198, 51, 100, 77], 20: [0x2c, 0x81] },
    serialOverLan: { 1: [1], 5: [10], 6: [10] },
    serialAccess: [0x23, 4],
  });
  t.like(state.slots[2], { enabled: true, access: 0x14 });
  t.deepEqual([state.slots[2].name, state.slots[2].password].map(textOf), ['ops', 'eighteen & longer']);
  t.like(await run({ src }), UNCHANGED);

  const captured = await run({ state: 'captured' });
  t.notRegex(JSON.stringify([applied, captured]), /eighteen/);
  t.like(await run({ src: fileOf(t, captured.content) }), UNCHANGED);
  t.like(await run(captured.configuration), UNCHANGED);
  t.deepEqual(names(await run({ users: [{ name: 'ops', password: 'short one' }] })), ['user ops password']);
});

test('users are found by name, take a free slot, and free it again', async (t) => {
  const { state, run } = bmcDevice(t);
  await run({
    users: [
      { name: 'a', password: 'p' },
      { name: 'b', id: 3, password: 'p' },
    ],
  });
  t.deepEqual(
    state.slots.slice(2, 4).map(({ name }) => textOf(name)),
    ['b', 'a'],
  );
  t.like(await run({ users: [{ id: 3, name: 'a', state: 'absent' }] }), UNCHANGED);
  const users = [{ name: 'a', state: 'absent' }];
  t.true((await run({ users })).changed);
  t.like(state.slots[3], { enabled: false, access: 0x0f, name: [0] });
  t.like(await run({ users }), UNCHANGED);
});

test('the last administrator and the account in use need allow_lockout', async (t) => {
  const { run } = bmcDevice(t);
  t.is((await run({ users: [{ name: 'admin', privilege_level: 'user' }] })).error_code, 'NOT_ALLOWED');
  const users = [{ name: 'admin', password: 'another' }];
  t.is((await run({ users }, { bmc: { user: 'admin' } })).error_code, 'NOT_ALLOWED');
  t.true((await run({ users })).changed);
});

test('a BMC whose password test passes anything is not believed', async (t) => {
  const { state, run } = bmcDevice(t, (command, data) => (command === 0x47 && data[1] === 3 ? [0] : undefined));
  const users = [{ name: 'ops', password: 'first' }];
  t.like(await run({ users }), { changed: true, failed: undefined });
  t.is(textOf(state.slots[2].password), 'first');
  users[0].password = 'second';
  t.regex((await run({ users })).warnings[0], /cannot test passwords/);
  t.like(await run({ users, update_password: 'always' }), { changed: true, failed: undefined });
  t.is(textOf(state.slots[2].password), 'second');
});

test('a write that the BMC accepts and drops fails the task', async (t) => {
  const { run } = bmcDevice(t, (command, data) => (command === 0x47 && data[1] === 2 ? [0] : undefined));
  t.like(await run({ users: [{ name: 'admin', password: 'another' }] }), { error_code: 'READ_BACK', changed: false });
});

test('what cannot be applied is named before any write', async (t) => {
  const { state, run } = bmcDevice(t);
  state.lan[4] = [2];
  const before = structuredClone(state);
  for (const [task, message] of [
    [
      { src: fileOf(t, '<lo100cfg>\n<nic mode="dhcp" type="dedicated"/></lo100cfg>') },
      /:2: cannot apply nic.type .no published IPMI command/,
    ],
    [{ nic: { address: '198.51.100.9' } }, /while the BMC uses DHCP/],
    [{ nic: { mask: '255.0.255.0' } }, /must be a subnet mask/],
    [{ users: [{ id: 9, name: 'x', password: 'p' }] }, /only 8 slots/],
    [{ users: [{ id: 4, name: 'admin', password: 'p' }] }, /that name is in slot 2/],
    [{ users: [{ name: 'new' }] }, /needs a password/],
    [{ users: [{ name: 'new', password: 'x'.repeat(21) }] }, /at most 20 ASCII characters$/],
  ]) {
    t.regex((await run({ ...task, serial_over_lan: { enabled: true }, allow_lockout: true })).msg, message);
  }
  t.deepEqual(state, before);
});

test("HP's own fields are all named, and skip_unsupported lets only them through", async (t) => {
  const { run } = bmcDevice(t);
  const text =
    '<lo100cfg><serial_over_lan baud_rate="57600"/><nic type="dedicated"><firewall ping_active="yes"/></nic></lo100cfg>';
  const task = { src: fileOf(t, text), skip_unsupported: true };
  const both = /nic.type.*nic.firewall.ping_active/;
  t.regex((await run({ src: task.src })).msg, both);
  t.true((await run({ ...task, nic: { mode: 'dchp' } })).failed);
  const applied = await run(task);
  t.deepEqual(names(applied), ['serial_over_lan.baud_rate']);
  t.regex(applied.not_applied.join(), both);
  t.like(await run(task), UNCHANGED);
  const warnings = [];
  t.deepEqual(format.check({ name: 'bmc.xml', text }, { warn: (message) => warnings.push(message) }), []);
  t.regex(warnings.join(), both);
});

test('through ipmitool, no password is on a command line', async (t) => {
  const lab = await labServer(t, 'g7');
  const result = await runTask('lo100cfg', { users: [{ name: 'admin', password: 'ZZZZ' }], channel: 2 }, lab);
  t.like(result, { changed: true, failed: undefined, route: 'ipmitool' });
  t.is(textOf(lab.server.state('ipmi').slots[1].password), 'ZZZZ');
  t.notRegex(JSON.stringify(lab.toolCalls()), /0x5a|ZZZZ/);
});

test('classic: -i, -o and -x, and each return code', async (t) => {
  const { state, host } = bmcDevice(t);
  const run = (...argv) => runClassic('lo100cfg', argv, host);
  const saved = fileOf(t, '');
  t.is((await run('-i', saved)).code, 14);
  t.like(await run('/I', fileOf(t, SITE_FILE), `-o${saved}`, '-s'), { code: 0, stdout: '' });
  t.is((await run('-x')).stdout, readFileSync(saved, 'utf8'));
  t.regex((await run('-v')).stdout, /^lo100cfg \(sstk\) version \d/);
  for (const [argv, code] of [
    [[], 10],
    [['-i'], 10],
    [['-z'], 12],
    [['/z'], 12],
    [['-i', `${saved}.none`], 14],
    [['-x', 'word'], 17],
  ]) {
    t.is((await run(...argv)).code, code, argv.join(' '));
  }
  t.is((await runClassic('lo100cfg', ['-x'], { sysroot: scratch(t) })).code, 50);
  const partly = await run(
    '-k',
    '<lo100cfg><nic><ipv4 address="300.1.1.1" gateway="198.51.100.254"/></nic></lo100cfg>',
  );
  t.is(partly.code, 102);
  t.regex(partly.stderr, /nic.address must be an IPv4 address/);
  t.deepEqual(state.lan[12], [198, 51, 100, 254]);
});

test('the offline check lists every problem', (t) => {
  const text = '<lo100cfg>\n<nic mode="dchp" type="shared">\n<ipv4 adress="1.2.3.4"/></nic>\n<user/>\n</lo100cfg>';
  t.deepEqual(format.check({ name: 'bmc.xml', text }, {}).map(describeError), [
    "bmc.xml:2: nic.mode must be one of static, dhcp, not 'dchp'",
    "bmc.xml:3: <ipv4> has no attribute 'adress'",
    'bmc.xml:4: unknown element user',
  ]);
});

test('property: a damaged file gives located problems, never a crash', (t) => {
  const property = fc.property(
    fc.nat(SITE_FILE.length),
    fc.nat(8),
    fc.string({ maxLength: 4 }),
    (start, length, inserted) => {
      const text = SITE_FILE.slice(0, start) + inserted + SITE_FILE.slice(start + length);
      try {
        return format.check({ name: 'bmc.xml', text }, {}).every(({ at }) => at.line >= 1);
      } catch (error) {
        return error.at.line >= 1;
      }
    },
  );
  t.notThrows(() => fc.assert(property, propertySettings(200)));
});

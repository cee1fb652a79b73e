import test from 'ava';
import { findUser, iloState } from '../../../../lab/devices/ilo/state.ts';
import { written } from '../../../../modules/hardware/hponcfg/values.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { fileOf, scriptOf, writing } from '../../../support/ribcl.ts';
import { runClassic } from '../../../support/tool-harness.ts';

const KEY = 'AAAAA-BBBBB-CCCCC-DDDDD-EEEEE';
const PASSWORD = 'p&ss<"word>';
const OPS = { login: 'ops', password: PASSWORD, privileges: { remote_cons: true } };
const names = (result) => result.changes.map(({ name }) => name);
const hponcfg = (args, lab) => runTask('hponcfg', args, lab);

for (const route of ['ribcl', 'redfish']) {
  test(`${route}: YAML converges, and the capture changes nothing`, async (t) => {
    const lab = await labServer(t, 'gen9');
    const task = { route, users: [OPS], license: KEY, global_settings: { serial_cli_speed: 5, ssh_status: 'yes' } };
    t.deepEqual(names(await hponcfg(task, lab)), ['license', 'global_settings SERIAL_CLI_SPEED', 'user ops']);
    t.like(findUser(iloState(lab.server), 'ops'), { password: PASSWORD, privileges: ['REMOTE_CONS_PRIV'] });
    const { content } = await hponcfg({ route, state: 'captured' }, lab);
    t.like(await hponcfg({ ...task, src: fileOf(t, content) }, lab), { changed: false, failed: undefined });
  });
}

test('only differences are sent, and a whole element goes with a changed part', async (t) => {
  const lab = await labServer(t, 'g7');
  const network = { ping_gateway: true, static_route_1: { dest: '203.0.113.0' } };
  t.true((await hponcfg({ route: 'ribcl', network, allow_lockout: true }, lab)).changed);
  const sent = lab.requests().filter(({ body }) => body?.includes('"write"'));
  t.is(sent.length, 1);
  t.regex(
    sent[0].body,
    /<MOD_NETWORK_SETTINGS>\s*<STATIC_ROUTE_1 DEST="203.0.113.0" MASK="0.0.0.0" GATEWAY="0.0.0.0"\/>\s*<\/MOD/,
  );
});

test('update_password decides when an existing account gets its password', async (t) => {
  const lab = { ...(await labServer(t, 'g7')), toolsPath: [] };
  const password = () => findUser(iloState(lab.server), 'ops').password;
  t.like(await hponcfg({ users: [OPS] }, lab), { changed: true, warnings: undefined });
  const users = [{ ...OPS, password: 'the second one' }];
  const left = await hponcfg({ users }, lab);
  t.false(left.changed);
  t.regex(left.warnings[0], /'ops' exists, so its password was left/);
  t.like(await hponcfg({ users, update_password: 'on_create' }, lab), { changed: false, warnings: undefined });
  t.is(password(), PASSWORD);
  t.deepEqual(names(await hponcfg({ users, update_password: 'always' }, lab)), ['user ops PASSWORD']);
  t.is(password(), 'the second one');

  const src = fileOf(
    t,
    scriptOf(writing('USER_INFO', '<MOD_USER USER_LOGIN="OPS"><PASSWORD value="a&amp;b%cd%efg"/></MOD_USER>')),
  );
  t.regex((await hponcfg({ src, update_password: 'on_create' }, lab)).warnings[0], /left as it is/);
  t.regex((await hponcfg({ src }, lab)).warnings[0], /sent on every run/);
  t.is(password(), 'a&amp;b%cd%efg');

  const again = '<DELETE_USER USER_LOGIN="ops"/><ADD_USER USER_NAME="ops" USER_LOGIN="ops" PASSWORD="the third one"/>';
  await hponcfg({ src: fileOf(t, scriptOf(writing('USER_INFO', again))) }, lab);
  t.is(password(), 'the third one');
  t.deepEqual(findUser(iloState(lab.server), 'ops').privileges, []);
});

test('a password that was set counts as changed when a later command fails', async (t) => {
  const lab = { ...(await labServer(t, 'g7')), toolsPath: [] };
  await hponcfg({ users: [OPS] }, lab);
  const src = fileOf(t, scriptOf(writing('RIB_INFO', '<NO_SUCH_COMMAND/>')));
  const result = await hponcfg({ src, users: [OPS], update_password: 'always', unknown: 'send' }, lab);
  t.like(result, { failed: true, changed: true, unapplied: [{ name: 'command NO_SUCH_COMMAND' }] });
  t.deepEqual(names(result), ['user ops PASSWORD']);
});

test("a command's answer is returned, from an hponcfg that only writes it to its log", async (t) => {
  const lab = await labServer(t, 'g7');
  lab.server.installTool('hponcfg', async ({ args, readFile, writeFile, print }) => {
    if (args.includes('-l')) {
      const asked = /<(GET_FW_VERSION|CERTIFICATE_SIGNING_REQUEST)/.exec(await readFile(args[1]))[1];
      await writeFile(args[args.indexOf('-l') + 1], `<RESPONSE STATUS="0x0000"/><${asked}>answer</${asked}>`);
    }
    print('Script succeeded');
    return 0;
  });
  const src = fileOf(t, scriptOf(writing('RIB_INFO', '<CERTIFICATE_SIGNING_REQUEST/>')));
  t.regex((await hponcfg({ src }, lab)).replies.join(), /^<CERTIFICATE_SIGNING_REQUEST>answer</);
});

test('a directory password that is not sent is named', async (t) => {
  const lab = { ...(await labServer(t, 'g7')), toolsPath: [] };
  const directory = { dir_local_user_acct: true, dir_object_password: 'a new one' };
  t.regex((await hponcfg({ directory }, lab)).warnings[0], /^DIR_OBJECT_PASSWORD .* left as it is/);
});

test("iLO 2's Enabled and Disabled are written as Y and N", (t) => {
  t.deepEqual(
    ['Enabled', 'Disabled', 'Automatic'].map((value) => written('HIGH_PERFORMANCE_MOUSE', value)),
    ['Y', 'N', 'Automatic'],
  );
});

test('whatever could cut the operator off is refused without allow_lockout', async (t) => {
  const lab = { ...(await labServer(t, 'g7')), toolsPath: [] };
  const own = { login: 'administrator' };
  const before = iloState(lab.server);
  for (const task of [
    { users: [{ ...own, state: 'absent' }] },
    { users: [{ ...own, privileges: { config_ilo: false } }] },
    { users: [{ ...own, password: 'another one' }], update_password: 'always' },
    { network: { ip_address: '192.0.2.200' } },
    { network: { dhcp_enable: true } },
    { network: { vlan_enabled: true } },
    { global_settings: { https_port: 8443 } },
    { directory: { dir_local_user_acct: false } },
    { reset: 'factory_defaults' },
    { src: fileOf(t, scriptOf(writing('SERVER_INFO', '<RESET_SERVER/>'))) },
  ]) {
    t.like(await hponcfg(task, lab), { error_code: 'NOT_ALLOWED', changed: false }, JSON.stringify(task));
  }
  t.deepEqual(iloState(lab.server), before);
  const byName = { ...lab, toolsPath: [lab.server.toolsDirectory], bmc: { url: 'https://ilo.invalid' }, check: true };
  t.is((await hponcfg({ route: 'hponcfg', network: { dns_name: 'other' } }, byName)).error_code, 'NOT_ALLOWED');
  t.is((await hponcfg({ route: 'hponcfg', users: [{ ...own, state: 'absent' }] }, byName)).error_code, 'NOT_ALLOWED');
});

test("an iLO's complaint does not give away the secret that it quotes", async (t) => {
  const lab = await labServer(t, 'g7');
  lab.server.installTool('hponcfg', async ({ stdin, print }) => {
    const writes = String(await stdin()).includes('ADD_USER');
    const complaint = '<RESPONSE STATUS="0x0001" MESSAGE=\'near "in-the-script" in the line: "in-the-scr"\'/>';
    print(writes ? complaint : '<GET_ALL_USER_INFO/>');
    return 0;
  });
  const src = fileOf(t, scriptOf(writing('USER_INFO', '<ADD_USER USER_LOGIN="a" PASSWORD="in-the-script"/>')));
  t.is((await hponcfg({ src }, lab)).msg, 'the iLO refused ADD_USER a: near "(hidden)" (status 0x0001)');
});

test('what cannot be applied is named before any write', async (t) => {
  const lab = { ...(await labServer(t, 'g7')), toolsPath: [] };
  const fine = { server: { asset_tag: 'A1' } };
  for (const [task, message] of [
    [{ global_settings: { session_timout: 60 } }, /SESSION_TIMOUT.*Did you mean 'SESSION_TIMEOUT'/],
    [{ network: { prim_dns_server: '192.0.2.300' } }, /must be an IPv4 address/],
    [{ global_settings: { serial_cli_speed: 1200 } }, /must be one of 1 \(9600\)/],
    [{ users: [{ login: 'ops', password: 'short' }] }, /too short/],
    [{ users: [{ login: 'ops', password: `both " and '` }] }, /both kinds of quote/],
    [{ users: [{ login: 'ops' }] }, /needs a password/],
    [{ users: [{ ...OPS, privileges: { admn: true } }] }, /ADMN_PRIV/],
    [{ server: { asset_tags: 'A1' }, unknown: 'send' }, /no setting ASSET_TAGS/],
    [{ license: 'not-a-key' }, /five groups/],
    [{ reset: 'factory_defaults' }, /would undo/],
  ]) {
    const result = await hponcfg({ ...fine, ...task }, lab);
    t.regex(`${result.msg} ${result.hint}`, message);
  }
  t.is(iloState(lab.server).server.ASSET_TAG, '');
  const skipped = await hponcfg({ ...fine, global_settings: { telnet_enable: false }, unknown: 'skip' }, lab);
  t.like(skipped, { changed: true, warnings: ['skipped TELNET_ENABLE, which this iLO does not report'] });
});

test('GET commands are answered after the writes, without secrets', async (t) => {
  const lab = { ...(await labServer(t, 'g7')), toolsPath: [] };
  const reads =
    '<USER_INFO MODE="read"><GET_USER USER_LOGIN="ops"/></USER_INFO><RIB_INFO MODE="read"><GET_ALL_LICENSES/></RIB_INFO>';
  const src = fileOf(t, scriptOf(reads));
  t.regex((await hponcfg({ src }, lab)).msg, /login name was not found/);
  const { replies } = await hponcfg({ src, users: [OPS], license: KEY }, lab);
  t.regex(replies.join(''), /USER_LOGIN="ops".*LICENSE_KEY VALUE="\(hidden\)"/s);
});

test('classic: return codes 1, 2, 3 and 255', async (t) => {
  const lab = await labServer(t, 'g7');
  const code = async (argv, where = lab) => (await runClassic('hponcfg', argv, where)).code;
  const script = fileOf(t, scriptOf(writing('SERVER_INFO', '<SET_ASSET_TAG VALUE="A1"/>')));
  t.is(await code([]), 1);
  t.is(await code(['-f', fileOf(t, '<RIBCL><LOGIN></RIBCL>')]), 1);
  t.regex((await runClassic('hponcfg', ['-f', script, '-l', script], lab)).stderr, /would overwrite the script/);
  t.is(await code(['-m', '9.00', '-f', script]), 1);
  t.is(await code(['-f', script], { sysroot: lab.sysroot }), 2);
  t.is(await code(['-f', script, '-l', `${script}/log.txt`]), 255);
  t.is(await code(['-w', `${script}/saved.xml`]), 255);
  t.is(iloState(lab.server).server.ASSET_TAG, '');

  const refused = fileOf(
    t,
    scriptOf(writing('RIB_INFO', '<MOD_GLOBAL_SETTINGS><NO_SUCH VALUE="1"/></MOD_GLOBAL_SETTINGS>')),
  );
  const { code: failed, stdout } = await runClassic('hponcfg', ['-v', '-f', refused], lab);
  t.is(failed, 1);
  t.regex(stdout, /STATUS="0x0001".*Script failed/s);
  lab.server.installTool('hponcfg', () => 3);
  t.is(await code(['-f', script]), 3);
});

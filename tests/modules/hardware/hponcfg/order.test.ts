import test from 'ava';
import { scanScript } from '../../../../hardware/ribcl/markup.ts';
import { formatTag } from '../../../../hardware/ribcl/script.ts';
import { format } from '../../../../modules/hardware/hponcfg/format.ts';
import { Placeholders } from '../../../../modules/hardware/hponcfg/placeholders.ts';
import { planSteps } from '../../../../modules/hardware/hponcfg/plan.ts';
import { blocksFor } from '../../../../modules/hardware/hponcfg/ribcl-driver.ts';
import { wantedBy } from '../../../../modules/hardware/hponcfg/wanted.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { fileOf, scriptOf, writing } from '../../../support/ribcl.ts';

const rib = (commands) => writing('RIB_INFO', commands);
const server = (commands) => writing('SERVER_INFO', commands);
const NAME = rib('<MOD_NETWORK_SETTINGS><DNS_NAME VALUE="new"/></MOD_NETWORK_SETTINGS>');
const NO_LOCAL_USERS = writing('DIR_INFO', '<MOD_DIR_CONFIG><DIR_LOCAL_USER_ACCT VALUE="N"/></MOD_DIR_CONFIG>');
const POWER_OFF = server('<SET_HOST_POWER HOST_POWER="No"/>');
const TAG = server('<SET_ASSET_TAG VALUE="A1"/>');

/** The commands of each request that a script leads to. */
function requestsFor(blocks, { isRemote = true, ...args } = {}) {
  const wanted = wantedBy({ src: { name: 'ilo.xml', text: scriptOf(blocks) }, unknown: 'error', ...args });
  const settings = {
    network: new Map([['DNS_NAME', 'old']]),
    directory: new Map([['DIR_LOCAL_USER_ACCT', 'Y']]),
    server: new Map(Object.entries({ ASSET_TAG: '', ONE_TIME_BOOT: 'NORMAL' })),
  };
  return planSteps(wanted, { settings }, { isRemote, obstacleTo() {} }).map(({ write }) =>
    blocksFor(write)
      .flatMap(({ children }) => children.map(({ name }) => name))
      .join(' '),
  );
}

/** An hponcfg that accepts everything, and whose event log can be cleared. */
async function recordingIlo(t) {
  const lab = await labServer(t, 'g7');
  const sent = [];
  lab.server.installTool('hponcfg', async ({ stdin, print }) => {
    const script = String(await stdin());
    const [, command] = /MODE="\w+">\s*<(\w+)/.exec(script);
    if (command !== 'GET_FW_VERSION') sent.push(command);
    print(`<RESPONSE STATUS="${command === 'UID_CONTROL' ? '0x0001' : '0x0000'}"/>`);
    if (command === 'GET_EVENT_LOG') print(`<EVENT_LOG ENTRIES="${sent.includes('CLEAR_IML') ? 0 : 7}"/>`);
    return 0;
  });
  return { ...lab, sent };
}

test("commands, reads and resets keep the script's order", (t) => {
  for (const [blocks, requests] of [
    [rib('<IMPORT_CERTIFICATE>PEM</IMPORT_CERTIFICATE><RESET_RIB/>'), ['IMPORT_CERTIFICATE RESET_RIB']],
    [POWER_OFF + rib('<EJECT_VIRTUAL_MEDIA DEVICE="CDROM"/>'), ['SET_HOST_POWER EJECT_VIRTUAL_MEDIA']],
    [rib('<RESET_RIB/><CLEAR_EVENTLOG/>'), ['RESET_RIB', 'CLEAR_EVENTLOG']],
    [rib('<GET_NETWORK_SETTINGS/><FACTORY_DEFAULTS/>'), ['GET_NETWORK_SETTINGS', 'FACTORY_DEFAULTS']],
    [server('<GET_ASSET_TAG/>') + TAG, ['GET_ASSET_TAG', 'SET_ASSET_TAG']],
    [server('<CLEAR_IML/>') + TAG + rib('<CLEAR_EVENTLOG/>'), ['CLEAR_IML', 'SET_ASSET_TAG', 'CLEAR_EVENTLOG']],
    [
      NAME + rib('<GET_NETWORK_SETTINGS/><CLEAR_EVENTLOG/>'),
      ['MOD_NETWORK_SETTINGS', 'GET_NETWORK_SETTINGS', 'CLEAR_EVENTLOG'],
    ],
  ]) {
    t.deepEqual(requestsFor(blocks), requests);
  }
});

test('settings go before whatever could stop them from being sent', (t) => {
  t.deepEqual(requestsFor(NAME + rib('<CLEAR_EVENTLOG/>')), ['CLEAR_EVENTLOG', 'MOD_NETWORK_SETTINGS']);
  t.deepEqual(requestsFor(POWER_OFF + NAME + TAG), ['SET_ASSET_TAG', 'MOD_NETWORK_SETTINGS', 'SET_HOST_POWER']);
  t.deepEqual(requestsFor(rib('<RESET_RIB/>') + TAG), ['SET_ASSET_TAG', 'RESET_RIB']);
  t.deepEqual(requestsFor(NO_LOCAL_USERS, { reset: 'restart' }), ['RESET_RIB', 'MOD_DIR_CONFIG']);
  t.deepEqual(requestsFor(rib('<IMPORT_CERTIFICATE>PEM</IMPORT_CERTIFICATE>'), { reset: 'restart' }), [
    'IMPORT_CERTIFICATE RESET_RIB',
  ]);
});

test('an order that cannot be kept is refused', (t) => {
  const once = (device) => server(`<SET_ONE_TIME_BOOT VALUE="${device}"/>`);
  const user = (command) => writing('USER_INFO', `<${command} USER_LOGIN="a" PASSWORD="12345678"/>`);
  for (const [blocks, message] of [
    [rib('<FIPS_ENABLE/><CLEAR_EVENTLOG/>'), /CLEAR_EVENTLOG cannot be sent after FIPS_ENABLE/],
    [server('<RESET_SERVER/>') + once('CDROM'), /ONE_TIME_BOOT cannot be set after RESET_SERVER/],
    [once('CDROM') + server('<RESET_SERVER/>') + once('HDD'), /changed both before and after RESET_SERVER/],
    [user('ADD_USER') + rib('<CLEAR_EVENTLOG/>') + user('DELETE_USER'), /user 'a' is changed both/],
    [NO_LOCAL_USERS + rib('<RESET_RIB/>'), /RESET_RIB cannot be sent after .* DIR_LOCAL_USER_ACCT/],
  ]) {
    t.throws(() => requestsFor(blocks), { code: 'RIBCL_ORDER', message });
  }
  t.deepEqual(requestsFor(NO_LOCAL_USERS + rib('<RESET_RIB/>'), { isRemote: false }), ['MOD_DIR_CONFIG', 'RESET_RIB']);
  const text = scriptOf(rib('<FIPS_ENABLE/><CLEAR_EVENTLOG/>'));
  t.like(format.check({ name: 'ilo.xml', text }, {}), [{ code: 'RIBCL_ORDER', at: { line: 2 } }]);
});

test('a log that is read and then cleared is returned', async (t) => {
  const ilo = await recordingIlo(t);
  const src = fileOf(t, scriptOf(server('<GET_EVENT_LOG/><CLEAR_IML/><GET_EVENT_LOG/>')));
  const { replies } = await runTask('hponcfg', { src }, ilo);
  t.deepEqual(replies, ['<EVENT_LOG ENTRIES="7"/>\n', '<EVENT_LOG ENTRIES="0"/>\n']);
  t.deepEqual(ilo.sent, ['GET_EVENT_LOG', 'CLEAR_IML', 'GET_EVENT_LOG']);
});

test('after a failure, the log is still returned, and a repeat that was not sent is not reported', async (t) => {
  const commands = '<GET_EVENT_LOG/><CLEAR_IML/><UID_CONTROL UID="Yes"/><CLEAR_IML/>';
  t.like(await runTask('hponcfg', { src: fileOf(t, scriptOf(server(commands))) }, await recordingIlo(t)), {
    failed: true,
    replies: ['<EVENT_LOG ENTRIES="7"/>\n'],
    changes: [{ name: 'command CLEAR_IML' }],
    unapplied: [{ name: 'command UID_CONTROL' }, { name: 'command CLEAR_IML (2)' }],
  });
});

test('a setting that is sent without a read-back is not called verified', async (t) => {
  const task = { global_settings: { vsp_log_enable: true }, unknown: 'send' };
  t.like(await runTask('hponcfg', task, await recordingIlo(t)), {
    changed: true,
    verified: false,
    warnings: ['accepted, but the iLO does not report: global_settings VSP_LOG_ENABLE'],
  });
});

test('a login banner is sent as CDATA, with only its own text', (t) => {
  for (const [content, sent] of [
    [' \n\t<![CDATA[Staff only.]]>\n  ', 'Staff only.'],
    ['<![CDATA[ R&amp;D <%site%>\n]]>', ' R&amp;D <Oslo>\n'],
    ['Staff only.', 'Staff only.'],
  ]) {
    const file = { name: 'ilo.xml', text: `<SECURITY_MSG_TEXT>${content}</SECURITY_MSG_TEXT>` };
    const [banner] = scanScript(file);
    new Placeholders(file, { site: 'Oslo' }).fill(banner, true);
    t.is(formatTag(banner), `<SECURITY_MSG_TEXT><![CDATA[${sent}]]></SECURITY_MSG_TEXT>\n`);
  }
});

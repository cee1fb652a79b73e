import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import test from 'ava';
import fc from 'fast-check';
import { describeError } from '../../../../common/errors.ts';
import { readTextFile } from '../../../../common/text.ts';
import { unframe } from '../../../../hardware/ribcl/framing.ts';
import { format } from '../../../../modules/hardware/hponcfg/format.ts';
import { propertySettings, sample, scratch, testWithSamples } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';
import { fileOf, scriptOf, writing } from '../../../support/ribcl.ts';

const sampleTest = testWithSamples();
const UNCHANGED = { changed: false, failed: undefined, warnings: undefined };
const OK = '<RESPONSE STATUS="0x0000" MESSAGE="No error"/>';

function problemsIn(text) {
  try {
    return format.check({ name: 'ilo.xml', text }, {}).map(describeError);
  } catch (error) {
    if (!error.code) throw error;
    return [describeError(error)];
  }
}

/** Answers only the first command of each script, with a real iLO 3's bytes where there are some. */
async function replayIlo3(t) {
  const server = createServer((socket) => {
    let request = '';
    socket.on('data', (chunk) => {
      request += chunk;
      if (!request.includes('</RIBCL>')) return;
      const path = sample('ribcl/ilo3-responses', `${/<(GET_\w+)/.exec(request)?.[1].toLowerCase()}.raw`);
      socket.end(readFileSync(existsSync(path) ? path : sample('ribcl/ilo3-responses/get_current_boot_mode.raw')));
    });
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  t.teardown(() => server.close());
  return { sysroot: scratch(t), bmc: { url: `http://127.0.0.1:${server.address().port}`, user: 'a', password: 'b' } };
}

sampleTest("a real iLO 3's replies capture to a script that changes nothing", async (t) => {
  const ilo = await replayIlo3(t);
  const { content, ...result } = await runTask('hponcfg', { state: 'captured' }, ilo);
  t.like(result, { route: 'ribcl', management_processor: 'iLO3', firmware_version: '1.82' });
  t.regex(content, /<SERIAL_CLI_STATUS VALUE="3"\/>.*<STATIC_ROUTE_1 DEST="0.0.0.0" MASK.*PASSWORD="%user_password%"/s);
  t.notRegex(content, /MAC_ADDRESS|fe80|Automatic|ADDR_STATUS/);
  t.like(await runTask('hponcfg', { src: fileOf(t, content) }, ilo), UNCHANGED);
  const order = writing(
    'SERVER_INFO',
    '<SET_PERSISTENT_BOOT><DEVICE value="cdrom"/></SET_PERSISTENT_BOOT><SET_ONE_TIME_BOOT value="NORMAL"/>',
  );
  t.like(await runTask('hponcfg', { src: fileOf(t, scriptOf(order)) }, ilo), UNCHANGED);
});

sampleTest("HP's capture of an iLO 2 changes nothing on an iLO that reports the same", async (t) => {
  const src = sample('ribcl/hponcfg-output/ilo2-capture-all.txt');
  const capture = readFileSync(src, 'utf8');
  const lab = await labServer(t, 'g7');
  const others = {
    GET_FW_VERSION: '<GET_FW_VERSION FIRMWARE_VERSION="2.05" MANAGEMENT_PROCESSOR="iLO2"/>',
    GET_HOST_POWER_SAVER_STATUS: '<GET_HOST_POWER_SAVER HOST_POWER_SAVER="AUTO"/>',
    GET_SERVER_AUTO_PWR: '<GET_SERVER_AUTO_PWR><SERVER_AUTO_PWR VALUE="OFF"/></GET_SERVER_AUTO_PWR>',
    GET_ALL_USER_INFO: `<GET_ALL_USER_INFO><GET_USER USER_NAME="********" USER_LOGIN="********" ADMIN_PRIV="Y" REMOTE_CONS_PRIV="Y"
      RESET_SERVER_PRIV="Y" VIRTUAL_MEDIA_PRIV="Y" CONFIG_ILO_PRIV="Y"/></GET_ALL_USER_INFO>`,
  };
  lab.server.installTool('hponcfg', async ({ stdin, print }) => {
    for (const [, read, stem] of String(await stdin()).matchAll(/<(GET_(\w+))/g)) {
      print(
        OK +
          (others[read] ??
            new RegExp(`<MOD_${stem}>.*</MOD_${stem}>`, 's').exec(capture)?.[0].replaceAll('MOD_', 'GET_') ??
            ''),
      );
    }
    return 0;
  });
  t.like(await runTask('hponcfg', { src, update_password: 'on_create' }, lab), UNCHANGED);
  const { content } = await runTask('hponcfg', { state: 'captured' }, lab);
  t.regex(content, /capture%h%t\.ilo.*<USER_ROLE LOGIN_PRIV="Y"\/>.*<CERT_OWNER_SUBJECT\/>/s);
  t.like(await runTask('hponcfg', { src: fileOf(t, content) }, lab), UNCHANGED);
});

sampleTest('real scripts pass the offline check', (t) => {
  const requests = readdirSync(sample('ribcl/requests')).map((name) => sample('ribcl/requests', name));
  for (const path of [...requests, sample('ribcl/hponcfg-output/ilo2-capture-all.txt')]) {
    t.true(format.recognises(readTextFile(path)));
    t.deepEqual(problemsIn(readTextFile(path).text), [], path);
  }
  for (const name of ['global_settings', 'dir_config']) {
    const { text } = unframe(readFileSync(sample(`ribcl/ilo3-responses/get_${name}.raw`)));
    const command = /<GET_.*<\/GET_\w+>/s.exec(text)[0].replaceAll('GET_', 'MOD_');
    t.deepEqual(problemsIn(scriptOf(writing(name === 'dir_config' ? 'DIR_INFO' : 'RIB_INFO', command))), []);
  }
});

for (const tree of ['ilo5-dl360-gen10plus', 'ilo6-dl380a-gen11', 'ilo7-dl360-gen12']) {
  sampleTest(`${tree}: a capture changes nothing, and a change is a minimal PATCH`, async (t) => {
    const ilo = await serveTree(t, readTree(sample('redfish', tree)));
    const run = (args) => runTask('hponcfg', { route: 'redfish', ...args }, ilo);
    const { content } = await run({ state: 'captured' });
    t.deepEqual(problemsIn(content), []);
    t.like(await run({ src: fileOf(t, content) }), UNCHANGED);
    t.like(await run({ global_settings: { session_timeout: 120 }, network: { sec_dns_server: '192.0.2.53' } }), {
      changed: true,
      failed: undefined,
    });
    const [manager, nic] = ilo.writes();
    t.deepEqual(manager.body, { Oem: { Hpe: { IdleConnectionTimeoutMinutes: 120 } } });
    t.is(nic.path, '/redfish/v1/managers/1/ethernetinterfaces/1');
    t.like(nic.body.Oem.Hpe.IPv4.DNSServers, { length: 3, 1: '192.0.2.53' });
  });
}

test('the offline check gives each problem its line, and quotes no password', (t) => {
  const script = scriptOf(
    [
      writing('RIB_INFO', '<MOD_GLOBL_SETTINGS/>'),
      '<RIB_INFO MODE="read"><RESET_RIB/></RIB_INFO>',
      writing('DIR_INFO', '<MOD_NETWORK_SETTINGS/>'),
      writing(
        'RIB_INFO',
        '<MOD_NETWORK_SETTINGS><DHCP_ENABEL VALUE="Y"/><IP_ADDRESS VALUE="%address%"/></MOD_NETWORK_SETTINGS>',
      ),
      writing('RIB_INFO', '<MOD_GLOBAL_SETTINGS><SSH_PORT VALUE="70000"/></MOD_GLOBAL_SETTINGS>'),
      writing('USER_INFO', '<ADD_USER USER_LOGIN="a" PASSWORD="p"><ADMIN_PRIV VALUE="maybe"/></ADD_USER>'),
      writing('RIB_INFO', '<UPDATE_RIB_FIRMWARE IMAGE_LOCATION="ilo.bin"/>'),
    ].join('\n'),
  );
  t.deepEqual(problemsIn(script), [
    'ilo.xml:2: unknown RIBCL command MOD_GLOBL_SETTINGS',
    'ilo.xml:3: RESET_RIB is in a block that only reads',
    'ilo.xml:4: MOD_NETWORK_SETTINGS belongs in RIB_INFO, not DIR_INFO',
    'ilo.xml:5: unknown setting DHCP_ENABEL',
    "ilo.xml:6: SSH_PORT must be a port number, not '70000'",
    "ilo.xml:7: ADMIN_PRIV must be Yes or No, not 'maybe'",
    'ilo.xml:8: UPDATE_RIB_FIRMWARE needs a file upload, which sstk does not do',
  ]);
  t.deepEqual(problemsIn(scriptOf(writing('USER_INFO', '<ADD_USER USER_LOGIN="a" PASSWORD="top"secret"/>'))), [
    'ilo.xml:2: malformed RIBCL: a quote, = or > is missing in <ADD_USER>',
  ]);
});

test('a script past the size limit is refused', (t) => {
  t.regex(problemsIn(scriptOf(' '.repeat(300_000)))[0], /may hold 256 KiB/);
});

test('a substituted value never becomes markup', async (t) => {
  const lab = await labServer(t, 'g7');
  const src = fileOf(
    t,
    Buffer.from(`\ufeff${scriptOf(writing('SERVER_INFO', '<SERVER_NAME VALUE="%Name%"/>'))}`, 'utf16le'),
  );
  const name = `a"/><RESET_SERVER x='%name%`;
  t.like(await runTask('hponcfg', { src, substitute: { name } }, lab), {
    changes: [{ after: name }],
    failed: undefined,
  });
  t.is(lab.server.state('ilo').server.SERVER_NAME, name);
  t.regex((await runTask('hponcfg', { src }, lab)).msg, /ilo\.xml:2: %Name% has no value/);
});

test('property: a damaged script gives problems, never a crash', (t) => {
  const script = scriptOf(
    writing('USER_INFO', '<MOD_USER USER_LOGIN="a"><PASSWORD VALUE="%p%"/><ADMIN_PRIV VALUE="Y"/></MOD_USER>') +
      writing(
        'RIB_INFO',
        '<LICENSE><ACTIVATE KEY="k"/></LICENSE><MOD_NETWORK_SETTINGS><IPV6_ADDRESS VALUE="::1"/></MOD_NETWORK_SETTINGS>',
      ),
  );
  const property = fc.property(fc.nat(script.length), fc.nat(30), fc.string(), (start, length, inserted) =>
    problemsIn(script.slice(0, start) + inserted + script.slice(start + length)).every((problem) =>
      problem.startsWith('ilo.xml'),
    ),
  );
  t.notThrows(() => fc.assert(property, propertySettings(300)));
});

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { Vault } from '../../common/data/vault.ts';
import { listInventory } from '../../inventory/listing.ts';
import { loadInventory } from '../../inventory/load.ts';
import { propertySettings, scratch } from '../support/environment.ts';
import { encrypted } from '../support/vault.ts';

async function load(t, content, { name = 'rack.csv', beside = {}, vault } = {}) {
  const warnings = [];
  const path = join(scratch(t, { [name]: content, ...beside }), name);
  const inventory = await loadInventory([path], { vault, warn: (message) => warnings.push(message) });
  return { inventory, warnings, hosts: listInventory(inventory)._meta.hostvars };
}

const PLAIN = 'hostname,serial,ilo_ip,ilo_password\nnode01,0071,192.0.2.101,{{ pw }}é\n';
const NODE01 = {
  ansible_connection: 'bmc',
  sstk_bmc_password: '{{ pw }}é',
  sstk_bmc_url: 'https://192.0.2.101',
  sstk_serial: '0071',
};

const FORMS = {
  'UTF-16 with tabs': Buffer.from(`\ufeff${PLAIN.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`, 'utf16le'),
  'Windows-1252 with semicolons': Buffer.from(PLAIN.replaceAll(',', ';'), 'latin1'),
  'a sep= line': `sep=|\r${PLAIN.replaceAll(',', '|').replaceAll('\n', '\r')}`,
  'titles, blank rows and empty columns': `Server,,\nExported: today, by "me\n,,\n${PLAIN.replaceAll('\n', ',,\n\n')},,\n`,
  'headings as people type them':
    'Host Name, S/N, "iLO 5\nIP-Address", PASSWORD\nnode01 , ="0071", 192.000.002.101, "{{ pw }}é"\n',
  'a repeated header and a comment': `${PLAIN}# node02,1,192.0.2.9,x\n${PLAIN.split('\n')[0]}\n`,
};

for (const [form, content] of Object.entries(FORMS)) {
  test(`an export with ${form} gives the same host under any file name`, async (t) => {
    for (const name of ['RACK.CSV', 'hosts', 'hosts.ini']) {
      const { hosts, warnings, inventory } = await load(t, content, { name });
      t.deepEqual([hosts, warnings], [{ node01: NODE01 }, []]);
      t.is(inventory.variables('node01').get('sstk_bmc_password').value, '{{ pw }}é');
    }
  });
}

test('groups are split, and other columns become variables', async (t) => {
  const { hosts, inventory } = await load(
    t,
    'Name,Hostname,Groups,Rack position,myVar,IP,MAC,iLO MAC\nn1,a.example,"web, Rack 12",07,True,192.0.2.5/24,3CA8.2A00.0002,x\n',
  );
  t.deepEqual(inventory.groupNames('n1'), ['Rack_12', 'web']);
  t.deepEqual(hosts.n1, {
    ansible_host: '192.0.2.5',
    hostname: 'a.example',
    ilo_mac: 'x',
    myVar: 'True',
    rack_position: '07',
    sstk_mac: '3CA8.2A00.0002',
  });
});

test('a host is reached through its BMC only if nothing gives another way in', async (t) => {
  const { hosts } = await load(
    t,
    'name,ilo,ip,groups,ssh user\na,i1,n/a\nb,i2,192.0.2.5\nc,i3,,up\nd,i4\ne,i5,,,root\n',
    {
      beside: { 'group_vars/up.yml': 'ansible_connection: ssh', 'host_vars/d.yml': 'ansible_host: 192.0.2.6' },
    },
  );
  t.deepEqual(
    Object.values(hosts).map((host) => host.ansible_connection),
    ['bmc', undefined, 'ssh', undefined, undefined],
  );
});

test('without a column of names, hosts go by their addresses', async (t) => {
  const { hosts } = await load(t, 'iLO IP,user\n192.0.2.1,a\nilo2:8443,b\n2001:db8::1,c\n');
  t.deepEqual(
    Object.entries(hosts).map(([name, host]) => `${name} ${host.sstk_bmc_url} ${host.sstk_bmc_user}`),
    ['192.0.2.1 https://192.0.2.1 a', '2001:db8::1 https://[2001:db8::1] c', 'ilo2-8443 https://ilo2:8443 b'],
  );
});

test('what is passed over or doubtful is a warning with its line', async (t) => {
  const { hosts, warnings } = await load(t, ',name,ip,ilo,password\n1,a,,i1,x\n2,b,,i1,x\nTwo servers\n');
  t.is(hosts.a.sstk_bmc_password, undefined);
  const expected = [/:1: column E does not say whose/, /:2: column A has no/, /:3: .* BMC as line 2/, /:4: .* note/];
  t.is(warnings.length, expected.length);
  for (const [index, pattern] of expected.entries()) t.regex(warnings[index], pattern);
});

test('groups that look alike are one group, or a warning', async (t) => {
  const { inventory, warnings } = await load(t, 'name,groups\na,k\u00f6ln\nb,ko\u0308ln\nc,K\u00f6ln\n');
  t.deepEqual(inventory.select('k\u00f6ln'), ['a', 'b']);
  t.regex(warnings.join(), /:4: .* are two groups$/);
});

const REFUSALS = [
  ['name,ilo_password\nn1,s3cret\n\nN1,s3cret\n', 4, /same host as line 2/],
  ['Title\nname,iLO IP,bmc_address\n', 2, /columns B and C both give the sstk_bmc_url/],
  ['name,Rack,rack\n', 1, /columns B and C have the same heading/],
  ['name,ilo_password\nn1,x,s3cret\n', 2, /column C, past the last heading/],
  ['Title\nname,ilo_password\nn1,"s3cret\n', 3, /never closed/],
  ['name,ilo_password\nn1,"s3cret\nn2,b"\n', 2, /column B is not a password on one line/],
  ['name,ilo_password\n,s3cret\n', 2, /no host name in column A/],
  ['name,ilo_password\nn1;s3cret\n', 2, /column A is not a host name/],
  ['name,ilo_ip\nn1,https://admin:s3cret@192.0.2.1\n', 2, /column B is not a BMC's address/],
  ['name,ilo_ip\nn1,192.0.2\n', 2, /column B is not a BMC's address/],
  ['name,mac\nn1,s3cret\n', 2, /column B is not a MAC/],
  ['name,serial\nn1,1.23E+11\n', 2, /rounded/],
  ['name,serial\n#REF!,s3cret\n', 2, /formula/],
  ['n1,192.0.2.1,server,s3cret word\n', 1, /no header row/],
  ['Maschine;Kennwort\nn1;s3cret\n', 1, /no header row/],
  [Buffer.from('PK\x03\x04\x14\0\0\0s3cret'), undefined, /workbook/],
];

test('a bad sheet is refused with its line and a hint, and no cell is quoted', async (t) => {
  for (const [content, line, message] of REFUSALS) {
    const error = await t.throwsAsync(load(t, content), { code: 'INVENTORY_SYNTAX', message });
    t.is(error.at.line, line, String(content));
    t.regex(error.at.file, /rack\.csv$/);
    t.truthy(error.hint);
    t.notRegex(error.message + error.hint, /s3cret/);
  }
});

test('INI and YAML that mention headings are read as before', async (t) => {
  for (const [name, content] of [
    ['hosts', '# name,ip\n; name;ip\nhost\nn1 columns=name,ip\n'],
    ['hosts', 'host\t# name\nn1\n'],
    ['hosts.csv', '[web]\nhost\nn1\n'],
    ['hosts.yml', 'all:\n  hosts:\n    host:\n    n1:\n      note: |\n        name,ip\n'],
  ]) {
    t.deepEqual((await load(t, content, { name })).inventory.select('all'), ['host', 'n1']);
  }
});

test('an encrypted export is read, and its passwords are reported as secrets', async (t) => {
  const secrets = [];
  const vault = new Vault(['key'], (secret) => secrets.push(secret));
  t.deepEqual((await load(t, encrypted(PLAIN, 'key'), { vault })).hosts, { node01: NODE01 });
  t.true(secrets.includes('{{ pw }}é'));
});

test('any quoted password comes back as it was written', async (t) => {
  const path = join(scratch(t), 'rack.csv');
  const password = fc
    .string({ unit: fc.constantFrom(...'a0 ,;|\t"\'#{}\\é'), minLength: 1 })
    .filter((text) => text.trim());
  const sheet = fc.tuple(fc.constantFrom(',', ';', '\t', '|'), fc.array(password, { minLength: 1, maxLength: 4 }));
  const property = fc.asyncProperty(sheet, async ([delimiter, passwords]) => {
    const rows = passwords.map((text, index) => `n${index}${delimiter}"${text.replaceAll('"', '""')}"`);
    writeFileSync(path, [`name${delimiter}iLO password`, ...rows].join('\r\n'));
    const inventory = await loadInventory([path]);
    t.deepEqual(
      inventory.select('all').map((host) => inventory.variables(host).get('sstk_bmc_password').value),
      passwords,
    );
  });
  await fc.assert(property, propertySettings());
});

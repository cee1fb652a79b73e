// The limits of docs/limits.md, through the built commands, with memory and processor time capped.
import test from 'ava';
import { packagePath } from '../../common/package-root.ts';
import { run } from '../support/commands.ts';
import { scratch } from '../support/environment.ts';

const MIB = 2 ** 20;
const CAPPED = 'ulimit -c 0; ulimit -d 1500000; ulimit -t 60; exec "$0" --max-old-space-size=512 "$@"';

const lines = (count, line) => Array.from({ length: count }, (_, index) => `${line(index)}\n`).join('');
const play = (tasks) => `- {hosts: localhost, gather_facts: false, tasks: [${tasks}]}\n`;
const acu = (drives, more = '') =>
  `Action = Configure\nMethod = Custom\nController = First\nArray = A\nDrive = ${drives}\nLogicalDrive = Next\nRAID = 0\n${more}`;

/** Each kind of input as the command that reads it, and that command's files. */
const inventory = (text) => [['sstk', 'inventory', '-i', 'hosts', '--graph', 'ungrouped'], { hosts: text }];
const checked = (name, text) => [['sstk', 'check', name], { [name]: text }];
const playbook = (text, files, ...more) => [
  ['sstk-play', 'site.yml', '-i', 'localhost,', ...more],
  { 'site.yml': text, ...files },
];
const variables = (text) => playbook(play(''), { 'vars.yml': text }, '-e', '@vars.yml');
const expression = (text) => playbook(play(`debug: {msg: "${text}"}`));

const REFUSED = [
  ['an endless playbook', /32 MiB/, () => [['sstk-play', '/dev/zero', '-i', 'localhost,']]],
  ['an endless inventory', /32 MiB/, () => [['sstk', 'inventory', '-i', '/dev/zero', '--list']]],
  ['an endless toolkit file', /32 MiB/, () => playbook(play('conrep: {src: /dev/zero}'))],
  ['an endless lookup', /32 MiB/, () => expression("{{ lookup('file', '/dev/zero') }}")],
  ['lines', /2,000,000 lines/, () => inventory('\r'.repeat(30 * MIB))],
  ['a line of 30 MiB', /1024 characters/, () => inventory('a'.repeat(30 * MIB))],
  ['stray bytes', /1024 characters/, () => inventory(Buffer.alloc(30 * MIB, 'a\x80', 'latin1'))],
  ['YAML size', /4 MiB/, () => variables('a: b\n'.repeat(MIB))],
  ['YAML tokens', /1,500,000 YAML tokens/, () => variables(`a: [${'[],'.repeat(490_000)}]`)],
  ['YAML errors', /Unexpected ,/, () => variables(`a: [${','.repeat(1_400_000)}]`)],
  ['YAML nesting', /deeper than 100/, () => variables(`a: ${'[b, {c: '.repeat(400_000)}`)],
  [
    'nesting by aliases',
    /deeper than 100/,
    () => variables(`a0: &a0 []\n${lines(1000, (n) => `a${n + 1}: &a${n + 1} [*a${n}]`)}`),
  ],
  [
    'aliases',
    /2,000,000 values/,
    () => variables(`a0: &a0 x\n${lines(20, (n) => `a${n + 1}: &a${n + 1} [${`*a${n},`.repeat(9)}]`)}`),
  ],
  [
    'aliases of a long text',
    /2,000,000 values/,
    () => variables(`a: &a ${'x'.repeat(MIB)}\nb: [${'*a,'.repeat(9999)}]`),
  ],
  ['JSON nesting', /deeper than 100/, () => variables('['.repeat(15 * MIB) + ']'.repeat(15 * MIB))],
  ['JSON values', /2,000,000 values/, () => variables(`{"a": [${'[],'.repeat(10 * MIB)}[]]}`)],
  ['XML nesting', /deeper than 100/, () => checked('a.dat', `<Conrep>${'<a>'.repeat(10 * MIB)}`)],
  ['XML elements', /500,000 elements/, () => checked('a.dat', `<Conrep>${'<a/>'.repeat(7 * MIB)}</Conrep>`)],
  [
    'XML entities',
    /undefined entity/,
    () => checked('a.dat', '<!DOCTYPE a [<!ENTITY a "&a;&a;">]><HWDiscovery>&a;</HWDiscovery>'),
  ],
  ['conrep sections', /5000 sections/, () => checked('a.dat', `<Conrep>${'<Section/>'.repeat(5001)}</Conrep>`)],
  ['a RIBCL script', /256 KiB/, () => checked('ilo.xml', `<RIBCL>${'<A>'.repeat(MIB)}`)],
  ['a lo100cfg file', /256 KiB/, () => checked('bmc.xml', `<lo100cfg>${'<a/>'.repeat(MIB)}</lo100cfg>`)],
  ['an hba.ini', /256 KiB/, () => checked('hba.ini', '[HBA0]\n'.repeat(MIB))],
  ['ACU lines', /20000 lines/, () => checked('acu.ini', acu('*', 'LogicalDrive = Next\n'.repeat(MIB)))],
  ['an ACU line', /16384 characters/, () => checked('acu.ini', acu('*', `StripeSize = 1${' '.repeat(MIB)}x`))],
  ['a vault without a line end', /Ansible Vault/, () => variables(`$ANSIBLE_VAULT;1.1;${'A'.repeat(3 * MIB)}`)],
  ['a range of drives', /1024 drives/, () => checked('acu.ini', acu('1I:1:1-1I:1:9999'))],
  ['Repeat', /Repeat.*64/s, () => checked('acu.ini', acu('*', 'Repeat = 999999999'))],
  ['a range of hosts', /200000 hosts/, () => inventory('h[1:999999999999]')],
  ['ranges that multiply', /200000 hosts/, () => inventory('h[1:999]-[1:999]-[1:999]')],
  [
    'a range with many variables',
    /5000000 hosts and variables/,
    () => inventory(`h[1:200000] ${lines(99, (n) => `v${n}=1`).replaceAll('\n', ' ')}`),
  ],
  ['groups', /200,000 groups/, () => inventory(lines(250_000, (n) => `[g${n}]`))],
  ['nested groups', /deeper than 100/, () => inventory(`[g0]\n${lines(200, (n) => `[g${n + 1}:children]\ng${n}`)}`)],
  ['imports that multiply', /20000 tasks/, () => playbook(play('import_tasks: 0.yml'), doublingImports(40))],
  ['nested imports', /deeper than 100/, () => playbook(play('import_tasks: 0.yml'), doublingImports(200))],
  [
    'an include of itself',
    /deeper than 1000/,
    () => playbook(play('include_tasks: a.yml'), { 'a.yml': '- include_tasks: a.yml' }),
  ],
  ['a nested expression', /deeper than 100/, () => expression(`{{ ${'('.repeat(9999)}1${')'.repeat(9999)} }}`)],
  ['a long template', /1,000,000 words/, () => checked('a.j2', '{{ a }}'.repeat(4 * MIB))],
  ['a range in an expression', /1,000,000 items/, () => expression('{{ range(10 ** 12) | list }}')],
  ['a repeated text', /67,108,864 characters/, () => expression("{{ 'x' * 10 ** 12 }}")],
  ['a repeated list', /5,000,000 values/, () => expression('{{ [[0] * 9999] * 9999 }}')],
  [
    'loops',
    /5,000,000 loop passes/,
    () => expression('{% for a in range(9999) %}{% for b in range(9999) %}{% endfor %}{% endfor %}'),
  ],
  ['a runaway regular expression', /still matching/, () => expression("{{ ('a' * 99 ~ '!') is match('(a+)+$') }}")],
  [
    'a runaway host pattern',
    /still matching/,
    () => [['sstk', 'run', '~(a+)+$', '-m', 'ping', '-i', `${'a'.repeat(60)}.b,`]],
  ],
  ['a power', /4,300 digits/, () => expression('{{ 9 ** 999999999 }}')],
];

const ACCEPTED = [
  ['inventory', () => inventory('[rack]\nh[1:200000] a=1 b=2')],
  ['YAML file', () => variables(lines(180_000, (n) => `key${n}: some value`))],
  ['JSON file', () => variables(`{"a": [${'{"name": "some longer value, for size"},'.repeat(660_000)}1]}`)],
  [
    'XML file',
    () => checked('a.xml', `<HWDiscovery>${'<Device a="b">some text</Device>\n'.repeat(249_000)}</HWDiscovery>`),
  ],
];

for (const [name, limit, input] of REFUSED) {
  test.serial(`refused: ${name}`, async (t) => {
    const { code, output } = await runCapped(t, ...input());
    t.true(code === 1 || code === 2, `${code}: ${output}`);
    t.regex(output, limit);
  });
}

for (const [name, input] of ACCEPTED) {
  test.serial(`the largest ${name} is read`, async (t) => {
    const { code, output } = await runCapped(t, ...input());
    t.is(code, 0, output);
  });
}

async function runCapped(t, [command, ...args], files) {
  const argv = ['-c', CAPPED, process.execPath, packagePath(`dist/${command}.js`), ...args];
  const { code, stdout, stderr } = await run('sh', argv, { cwd: scratch(t, files) });
  return { code, output: stdout.slice(-1000) + stderr.slice(0, 1000) };
}

function doublingImports(depth) {
  const files = Array.from({ length: depth }, (_, n) => [`${n}.yml`, `- import_tasks: ${n + 1}.yml\n`.repeat(2)]);
  return { ...Object.fromEntries(files), [`${depth}.yml`]: '- ping:' };
}

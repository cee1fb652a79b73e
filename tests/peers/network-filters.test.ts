import { packagePath } from '../../common/package-root.ts';
import { fixtures, outcomeOf } from '../controller/jinja/cases.ts';
import { run } from '../support/commands.ts';
import { scratch, testWithTools } from '../support/environment.ts';

const test = testWithTools('ansible-playbook');

const words = (text) => text.trim().split(/\s+/);
const ADDRESSES = words(`
  192.168.1.7 192.168.1.7/24 192.168.1.0/24 192.168.1.255/24 8.8.8.8/32 10.0.0.0/31 10.0.0.1/30 10.1.2.3/255.255.240.0
  127.0.0.1 169.254.3.4/16 224.0.0.5 255.255.255.0 3232235777 3232235777/24 10.1/16 300.1.1.1 host.example 1.2.3.4/33
  2001:db8::1 2001:DB8:0:0:1::/80 2001:db8::5/64 fe80::1/10 ::1 ::ffff:10.0.0.1`);
const NUMBER = /^\d+(\/|$)/;
const QUERIES = words(`
  address address/prefix bool broadcast cidr first_usable gateway host hostmask int ip/prefix ip_netmask ipv6 last_usable
  link-local loopback multicast net netmask network network/prefix network_netmask network_wildcard next_usable peer prefix
  previous_usable private public range_usable revdns size size_usable subnet type unicast version wrap 0 5 -1 999
  192.168.0.0/16 nonsense`);
const CALLS = words(`
  ipaddr ipv4 ipv6 ipv4('address') ipwrap ipsubnet ipsubnet(26) ipsubnet(26,1) ipsubnet(26,-1) ipmath(5) ipmath(-1)
  nthhost(1) nthhost(-2) next_nth_usable(2) previous_nth_usable(2)`);
const MACS = words(
  '1a:2B:03:4d:5e:0f 1A-2B-3C-4D-5E-6F 1a2b.3c4d.5e6f 1a2b3c4d5e6f 1:2:3:4:5:6 1a2b3c:4d5e6f 1a:2b none',
);
const SERVERS = `{'s': [{'n': 'b', 'p': 80, 't': ['x'], 'v': '1.2'}, {'n': 'a', 'p': 443, 't': [], 'v': '1.10'}], 'k-1': {'z': 1, 'a': 2}}`;
const JSON_QUERIES = [
  ...words(`s[*].n s[].t[] s[?p>\`80\`].n s[?n==\`a\`].p|[0] s[?n=='b'] s[*].{name:n,port:p} s[*].[n,p] missing constructor
    sort_by(s,&n)[].n max_by(s,&p).n length(s) s[?starts_with(n,'a')].n s[?contains(t,'x')].n s[?t].n s[?!t].n s[::-1].n
    "k-1".* keys("k-1") join(',',s[].n) s[0].toString s[ sum(s[].p) to_string(s[0].p) s[?v>'1.10'].n missing|length(@)`),
];

const EXPRESSIONS = [
  ...ADDRESSES.flatMap((value) => QUERIES.map((query) => `'${value}' | ipaddr('${query}')`)),
  ...ADDRESSES.filter((value) => !NUMBER.test(value)).flatMap((value) => CALLS.map((call) => `'${value}' | ${call}`)),
  ...words("ipaddr ipv4 ipv6 ipwrap ipaddr('private') ansible.netcommon.ipaddr('net')").map(
    (call) => `${JSON.stringify(ADDRESSES.filter((value) => !NUMBER.test(value)))} | ${call}`,
  ),
  ...MACS.flatMap((mac) =>
    ['', ...words('bare bool cisco eui48 int linux pgsql unix')].map((form) => `'${mac}' | hwaddr('${form}')`),
  ),
  "'1a2b.3c4d.5e6f' | ansible.utils.macaddr('linux')",
  "'192.168.1.5' | ipsubnet('192.168.0.0/16')",
  "'192.168.4.0/24' | ipsubnet('192.168.0.0/16')",
  "'192.168.0.0/24' | network_in_network('192.168.0.0/25')",
  "'192.168.0.0/24' | network_in_usable('192.168.0.255')",
  "'192.168.0.0/24' | network_in_usable('192.168.0.9')",
  "['192.168.0.3', '10.0.0.1'] | reduce_on_network('192.168.0.0/24')",
  "['10.0.1.0/24', '10.0.0.0/24', '10.0.2.0/23', '10.0.2.7', '10.0.5.0/24', '::1'] | cidr_merge",
  "['10.0.1.0/24', '10.0.5.9'] | cidr_merge('span')",
  "'2001:db8::/64' | slaac('1a:2b:3c:4d:5e:6f') | string",
  "'10.0.0.0/30' | ansible.utils.usable_range",
  ...JSON_QUERIES.map((query) => `${SERVERS} | community.general.json_query(${JSON.stringify(query)})`),
];

test("the address filters and json_query agree with Ansible's collections", async (t) => {
  const cases = EXPRESSIONS.map((expression) => ({ kind: 'value', text: `{{ [${expression}] }}` }));
  const directory = scratch(t);
  const script = packagePath('tests/peers/fixtures/render-with-ansible.py');
  const { stdout, stderr } = await run('/usr/bin/python3', ['-B', script, fixtures], {
    input: JSON.stringify(cases),
    env: { ANSIBLE_HOME: directory, LC_ALL: 'C.UTF-8' },
  });
  const theirs = JSON.parse(stdout.trim().split('\n').at(-1) || '[]');
  t.is(theirs.length, cases.length, stderr);
  const compared = cases.map((each, index) => [each.text, outcomeOf(each, directory), theirs[index]]);
  t.deepEqual(
    compared.filter(([, ours, expected]) => ours !== expected).map((row) => row.join('  ')),
    [],
  );
});

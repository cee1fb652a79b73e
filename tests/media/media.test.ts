import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import ssh2 from 'ssh2';
import { loadInventory } from '../../inventory/load.ts';
import { toolkitMenu } from '../../media/boot/menu.ts';
import { buildMedia, keepImagesPrivate } from '../../media/build.ts';
import { generateHostKey, parseAuthorizedKeys, parseHostKey } from '../../media/image/keys.ts';
import { configurePxe } from '../../media/pxe/configure.ts';
import { parseMac, pxeHosts } from '../../media/pxe/hosts.ts';
import { bootStatus, parseLeases } from '../../media/pxe/status.ts';
import { builtMedia } from '../support/boot-media.ts';
import { propertySettings, scratch } from '../support/environment.ts';

const network = { interface: 'eth1', address: '192.0.2.1/24' };
const publicKey = generateHostKey().publicLine;
const hostsOf = async (t, text, name = 'hosts.ini') =>
  pxeHosts(await loadInventory([join(scratch(t, { [name]: text }), name)]), 'all');

test('only whole public keys go in an image', (t) => {
  const parse = (text) => parseAuthorizedKeys({ name: 'keys', text });
  t.deepEqual(parse(`# operators\n\n ${publicKey} a b\n`), [`${publicKey} a b`]);
  t.throws(() => parse(generateHostKey().pem), { message: /private key/ });
  t.like(
    t.throws(() => parse(`${publicKey}\n${publicKey.slice(0, -8)}`)),
    { at: { line: 2 } },
  );
  t.throws(() => parse('\n'), { message: /no public key/ });
  t.throws(() => parseHostKey({ name: 'key', text: publicKey }), { code: 'MEDIA_HOST_KEY' });
  const key = generateHostKey();
  t.deepEqual(parseHostKey({ name: 'key', text: key.pem }), key);
});

test.serial(
  'a build names every missing program, and checks its input, before it writes or fetches anything',
  async (t) => {
    const directory = scratch(t, { 'key.pub': publicKey });
    const options = { out: join(directory, 'out'), authorizedKey: [join(directory, 'key.pub')] };
    const path = process.env.PATH;
    t.teardown(() => (process.env.PATH = path));
    process.env.PATH = directory;
    const error = await t.throwsAsync(buildMedia(options, {}), { message: /zstd, xorriso, mformat, mcopy/ });
    t.regex(error.hint, /xorriso mtools/);
    await t.throwsAsync(buildMedia({ ...options, only: ['pxe'] }, {}), { message: /zstd$/ });
    await t.throwsAsync(buildMedia({ ...options, tools: directory }, {}), { message: /contain itself/ });
    await t.throwsAsync(buildMedia({ ...options, console: 'com2' }, {}), { code: 'MEDIA_CONSOLE' });
    const include = scratch(t, { 'isolinux/isolinux.cfg': '' });
    await t.throwsAsync(buildMedia({ ...options, include }, {}), { message: /for themselves: isolinux/ });
    t.false(existsSync(options.out));
  },
);

test('kernel options stay options in both menus', (t) => {
  const { syslinux, grub } = toolkitMenu({ append: 'img="web tier"\nx=$y;halt', console: 'ttyS1' });
  t.regex(syslinux, /^SERIAL 1 115200$/m);
  t.regex(syslinux, /^ {2}APPEND console=tty0 console=ttyS1,115200 quiet img="web tier" x=\$y;halt$/m);
  t.regex(grub, /quiet 'img=web tier' 'x=\$y;halt'$/m);
  for (const append of ["it's", 'a="b', 'x'.repeat(3000)])
    t.throws(() => toolkitMenu({ append }), { code: 'BOOT_OPTIONS' });
});

test('each host gets its address and its entries, which go when it leaves the inventory', async (t) => {
  const directory = builtMedia(t);
  const read = (name) => readFileSync(join(directory, name), 'utf8');
  const hosts = await hostsOf(
    t,
    `all:
  vars: { sstk_boot_options: "img={{ inventory_hostname }}" }
  hosts:
    web: { ansible_host: 192.0.2.11, sstk_mac: [3C-A8-2A-00-00-01, 3ca8.2a00.0002] }
    db: { ansible_host: 192.0.2.12, mac: 52:54:00:12:34:56, sstk_boot: local }
    switch: {}`,
    'hosts.yml',
  );
  const warnings = [];
  await configurePxe(directory, network, hosts, (message) => warnings.push(message));
  t.regex(warnings.join(), /no sstk_mac.*switch/);
  t.regex(read('dnsmasq.conf'), /^dhcp-host=3c:a8:2a:00:00:01,3c:a8:2a:00:00:02,192\.0\.2\.11$/m);
  t.regex(read('dnsmasq.conf'), /^dhcp-ignore=tag:!sstk$/m);
  t.regex(read('dhcpd.conf'), /hardware ethernet 52:54:00:12:34:56; fixed-address 192\.0\.2\.12;/);
  t.regex(read('pxe/pxelinux.cfg/01-3c-a8-2a-00-00-02'), /APPEND .* site=a sstk_hostname=web img=web$/m);
  t.regex(read('pxe/grub/grub.cfg-01-52-54-00-12-34-56'), /^set default=local$/m);

  writeFileSync(join(directory, 'pxe/pxelinux.cfg/01-3c-a8-2a-00-00-01'), 'DEFAULT mine\n');
  await configurePxe(directory, network, hosts.slice(0, 1), () => {});
  t.false(existsSync(join(directory, 'pxe/grub/grub.cfg-01-52-54-00-12-34-56')));
  t.is(read('pxe/pxelinux.cfg/01-3c-a8-2a-00-00-01'), 'DEFAULT mine\n');
});

test('a service that could not work, or could serve the wrong network, is refused', async (t) => {
  const directory = builtMedia(t);
  for (const [options, message] of [
    [{}, /no addresses to hand out/],
    [{ interface: 'eth*' }, /one interface/],
    [{ interface: 'sstk-absent', address: undefined }, /no interface sstk-absent/],
    [{ range: '192.0.2.9,192.0.3.9' }, /192.0.3.9' is not a host address/],
    [{ range: '192.0.2.9,192.0.2.5' }, /lower address first/],
  ]) {
    await t.throwsAsync(configurePxe(directory, { ...network, ...options }, undefined, t.fail), { message });
  }
  t.false(existsSync(join(directory, 'dnsmasq.conf')));
  t.like(await t.throwsAsync(hostsOf(t, 'a\nb sstk_mac=3c:a8:2a:00:00')), { code: 'PXE_HOST', at: { line: 2 } });
  await t.throwsAsync(hostsOf(t, 'a mac=3ca82a000001\nb mac=3C:A8:2A:0:0:1'), { message: /a and b both have/ });
});

test('status tells the toolkit from another system by its host key', async (t) => {
  const pem = ssh2.utils.generateKeyPairSync('ecdsa', { bits: 256 }).private;
  const server = new ssh2.Server({ hostKeys: [pem] }, (client) => client.on('error', () => {})).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const hosts = [{ name: 'web', macs: ['3c:a8:2a:00:00:01'], address: '127.0.0.1', port: server.address().port }];
  const status = async (leases, imageKey) =>
    (await bootStatus(hosts, parseLeases(leases), { imageKey, timeoutSeconds: 60 }))[0];
  const { state, fingerprint } = await status('', 'SHA256:other');
  t.is(state, 'up');
  t.like(await status('', fingerprint), { state: 'toolkit' });
  await new Promise((resolve) => server.close(resolve));
  const isc = (binding) =>
    `lease 127.0.0.1 {\n  binding state ${binding};\n  hardware ethernet 3c:a8:2a:00:00:01;\n}\n`;
  t.like(await status('0 3c:a8:2a:00:00:01 127.0.0.1 * *\n'), { state: 'leased' });
  t.like(await status('1 3c:a8:2a:00:00:01 127.0.0.1 * *\n'), { state: 'down' });
  t.like(await status(isc('active')), { state: 'leased' });
  t.like(await status(isc('active') + isc('free')), { state: 'down' });
});

test('property: a MAC address reads the same in every usual spelling', (t) => {
  const property = fc.property(
    fc.uint8Array({ minLength: 6, maxLength: 6 }),
    fc.constantFrom(':', '-', ''),
    (bytes, separator) => {
      const pairs = Buffer.from(bytes).toString('hex').match(/../g);
      t.is(parseMac(pairs.join(separator).toUpperCase()), pairs.join(':'));
      t.throws(() => parseMac(pairs.slice(1).join(separator)));
    },
  );
  fc.assert(property, propertySettings());
});

test('images are private until the PXE tree is configured, and a served initrd stays readable', async (t) => {
  const modeOf = (...path) => statSync(join(...path)).mode & 0o777;
  const built = () => scratch(t, { 'pxe/initrd.img': '', 'toolkit.iso': '' });
  const [out, rebuilt] = [builtMedia(t), built()];
  keepImagesPrivate(out, scratch(t));
  t.is(modeOf(out, 'pxe/initrd.img'), 0o600);
  await configurePxe(out, { ...network, range: '192.0.2.10,192.0.2.20' }, undefined, () => {});
  t.is(modeOf(out, 'pxe/initrd.img'), 0o644);
  keepImagesPrivate(rebuilt, out);
  t.deepEqual([modeOf(rebuilt, 'pxe/initrd.img'), modeOf(rebuilt, 'toolkit.iso')], [0o644, 0o600]);
});

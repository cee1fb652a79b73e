import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { describeError } from '../../../../common/errors.ts';
import { format, readIni, writeIni } from '../../../../modules/kit/hba/format.ts';
import { propertySettings, sample, scratch, testWithSamples } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';
import { runTask } from '../../../support/module-harness.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';
import { fileOf } from '../../../support/ribcl.ts';
import { runClassic } from '../../../support/tool-harness.ts';

const TARGET = '50060E8012345678';
const SECOND_PORT = '3000535300000102';
const UNCHANGED = { changed: false, failed: undefined };
const iniFor = (wwid, more = `BootDeviceWWID=${TARGET}\r\nBootDeviceLUN[0]=258`) =>
  `; boot from SAN\r\n[HBA0]\r\nWWID=${wwid}\r\nHostAdapterBiosEnable=1\r\nselectbootenable = 1\r\n${more}\r\n`;
const nvramPath = (lab, host) => lab.server.path(`/sys/class/scsi_host/${host}/device/nvram`);

/** A sysroot with one QLogic port, host7, laid out under /sys/devices as Linux does it. */
function qlogicPort(t, device, image) {
  const card = 'sys/devices/pci0000:00/0000:07:00.0';
  const sysroot = scratch(t, {
    [`${card}/vendor`]: '0x1077\n',
    [`${card}/device`]: `0x${device}\n`,
    [`${card}/host7/nvram`]: image,
  });
  mkdirSync(join(sysroot, 'sys/class/scsi_host/host7'), { recursive: true });
  symlinkSync(join(sysroot, card, 'host7'), join(sysroot, 'sys/class/scsi_host/host7/device'));
  return { sysroot, directory: join(sysroot, card, 'host7') };
}

function isp2312Image() {
  const image = Buffer.alloc(256);
  image.write('ISP ');
  image.write('210000e08b000001', 18, 'hex');
  image[70] = 0x82;
  image[255] = -image.reduce((sum, byte) => sum + byte, 0);
  return image;
}

test('hpqlarep writes only the boot fields of the matching port, after saving its image', async (t) => {
  const lab = await labServer(t, 'g7');
  const [first, second] = ['host4', 'host5'].map((host) => readFileSync(nvramPath(lab, host)));
  const src = fileOf(t, iniFor(SECOND_PORT));
  t.is((await runTask('hpqlarep', { src }, lab)).error_code, 'NOT_ALLOWED');
  t.true((await runTask('hpqlarep', { src, allow_unverified: true }, { ...lab, check: true })).changed);
  t.deepEqual(readFileSync(nvramPath(lab, 'host5')), second);

  const result = await runTask('hpqlarep', { src, allow_unverified: true }, lab);
  t.like(result, {
    changed: true,
    failed: undefined,
    route: 'sysfs',
    reboot_required: true,
    backups: [{ bytes: second }],
  });
  const written = readFileSync(nvramPath(lab, 'host5'));
  const expected = Buffer.from(second);
  expected[256] = 0x08;
  expected.write(`${TARGET}0201`, 276, 'hex');
  t.deepEqual(written.subarray(0, 508), expected.subarray(0, 508));
  t.is(
    new Int32Array(Uint8Array.from(written).buffer).reduce((sum, word) => (sum + word) | 0),
    0,
  );
  t.deepEqual(readFileSync(nvramPath(lab, 'host4')), first);

  t.like(await runTask('hpqlarep', { src }, lab), UNCHANGED);
  const { content, adapters } = await runTask('hpqlarep', { state: 'captured' }, lab);
  t.regex(
    content,
    /^\[HBA0\]\nWWID=3000535300000100\nHostAdapterBiosEnable=0\nSelectBootEnable=0\nBootDeviceWWID=\nBootDeviceLUN\[0\]=\n/,
  );
  t.like(await runTask('hpqlarep', { src: fileOf(t, content) }, lab), UNCHANGED);
  t.like(await runTask('hpqlarep', { adapters }, lab), UNCHANGED);
});

test('hpqlarep knows the 256-byte layout, and refuses a port whose disks are in use', async (t) => {
  const host = qlogicPort(t, '2312', isp2312Image());
  const apply = (lun) =>
    runTask(
      'hpqlarep',
      { adapters: [{ wwid: '*', boot_device_wwid: TARGET, boot_device_lun: lun }], allow_unverified: true },
      host,
    );
  t.is((await apply(256)).error_code, 'HBA_LUN');
  t.like(await apply(3), { changed: true, failed: undefined });
  const image = readFileSync(join(host.directory, 'nvram'));
  t.is(image.toString('hex', 70, 81).toUpperCase(), `8200${TARGET}03`);
  t.is(image.reduce((sum, byte) => sum + byte) % 256, 0);

  mkdirSync(join(host.directory, 'rport-7:0-0/target7:0:0/7:0:0:3/block/sdc'), { recursive: true });
  mkdirSync(join(host.sysroot, 'proc'));
  writeFileSync(join(host.sysroot, 'proc/mounts'), '/dev/sdc1 /data ext4 rw 0 0\n');
  t.regex((await apply(4)).msg, /in use: \/dev\/sdc1 is mounted on \/data/);
  t.like(await apply(3), UNCHANGED);
  t.deepEqual(readFileSync(join(host.directory, 'nvram')), image);
});

test('hpqlarep finds the chip in a sysfs tree that has no links', async (t) => {
  const sysroot = scratch(t, {
    'sys/class/scsi_host/host7/device/nvram': isp2312Image(),
    'sys/bus/pci/devices/0000:07:00.0/vendor': '0x1077\n',
    'sys/bus/pci/devices/0000:07:00.0/device': '0x2312\n',
    'sys/bus/pci/devices/0000:07:00.0/host7/uevent': '',
  });
  t.like(await runTask('hpqlarep', { state: 'captured' }, { sysroot }), { adapters: [{ wwid: '210000E08B000001' }] });
});

for (const [route, model] of [
  ['hplpcfg', 'gen9'],
  ['redfish', 'gen12'],
]) {
  test(`hplpcfg through ${route} converges, and its capture changes nothing`, async (t) => {
    const lab = await labServer(t, model);
    const run = (args) => runTask('hplpcfg', args, lab);
    const src = fileOf(t, iniFor(SECOND_PORT.slice(8)));
    const blank = fileOf(t, (await run({ state: 'captured' })).content);
    t.like(await run({ src: blank }), UNCHANGED);
    t.like(await run({ src }), { changed: true, failed: undefined, route, reboot_required: true });
    t.like(lab.server.state('emulex').ports, [
      { pending: { target: '' } },
      { pending: { enabled: true, target: TARGET.toLowerCase(), lun: '258' } },
    ]);
    t.like(await run({ src }), { ...UNCHANGED, reboot_required: route === 'redfish' });
    await lab.restart();
    t.like(await run({ src: fileOf(t, (await run({ state: 'captured' })).content) }), {
      ...UNCHANGED,
      reboot_required: false,
    });
    t.like(await runClassic('hplpcfg', ['/L', blank], lab), { code: 0, stderr: '' });
    t.like(lab.server.state('emulex').ports[1].pending, { enabled: false, target: '' });
  });
}

testWithSamples()("hplpcfg sets a real iLO 7's first boot target, and keeps the other seven", async (t) => {
  const ilo = await serveTree(t, readTree(sample('redfish/ilo7-dl360-gen12')));
  const src = fileOf(t, iniFor('51:40:2e:c0:20:89:b2:a0'));
  t.like(await runTask('hplpcfg', { src }, ilo), { changed: true, failed: undefined, reboot_required: true });
  t.like(await runTask('hplpcfg', { src }, ilo), UNCHANGED);
  const [{ path, body }, ...others] = ilo.writes();
  t.deepEqual(others, []);
  t.regex(path, /networkdevicefunctions\/1\/settings$/);
  t.like(body.FibreChannel.BootTargets, {
    length: 8,
    0: { BootPriority: 0, LUNID: '258', WWPN: '50:06:0E:80:12:34:56:78' },
  });
});

test('classic: hpqlarep saves and loads, with each return code', async (t) => {
  const good = isp2312Image();
  const port = qlogicPort(t, '2312', good);
  const saved = fileOf(t, '', 'hba.ini');
  const code = async (argv, host = port) => (await runClassic('hpqlarep', argv, host)).code;
  const loading = (more) => code(['/l', fileOf(t, `[HBA0]\nWWID=210000E08B000001\n${more}\n`)]);
  t.is(await code(['/s', saved]), 0);
  t.is(await code([`-L${saved}`]), 0);
  t.is(await code(['/v']), 0);
  t.is(await code(['/x']), 1);
  t.is(await code(['/l', `${saved}.none`]), 2);
  t.is(await code(['/l', saved], qlogicPort(t, '2312', Buffer.from(good).fill(1, 255))), 3);
  t.is(await code(['/s', saved], qlogicPort(t, '2312', Buffer.alloc(256))), 4);
  t.is(await code(['/l', saved], qlogicPort(t, '2031', good)), 4);
  t.is(await code(['/s', saved], { sysroot: scratch(t) }), 5);
  t.is(await code(['/l', fileOf(t, iniFor(SECOND_PORT))]), 5);
  t.is(await code(['/s', saved], qlogicPort(t, '2312', '')), 6);
  t.is(await loading('BootDeviceWWID=22222222'), 7);
  t.is(await loading('BootDeviceLUN[0]=-1'), 8);
  t.is(await loading('EFIEnableSelectiveLun=2'), 9);
  t.is(await loading('HostAdapterBiosEnable=2'), 10);
  t.is(await loading('HostAdapterBiosEnable=1'), 255, 'a write needs --allow-unverified');
  t.deepEqual(readFileSync(join(port.directory, 'nvram')), good);
});

test('the offline check takes short WWIDs, and gives each problem its line', (t) => {
  const problemsIn = (text) => format.check({ name: 'hba.ini', text }, {}).map(describeError);
  t.deepEqual(problemsIn('[HBA0]\nWWID=C9123456\nBootDeviceWWID=\nBootDeviceLUN[0]=\n'), []);
  t.deepEqual(problemsIn('WWID=1\n[HBA0]\nWWID=xyz\nSelectBotEnable=1\nwords\n'), [
    'hba.ini:1: WWID comes before the first [HBAn] section',
    "hba.ini:3: WWID must be 16 hex digits, not 'xyz'",
    'hba.ini:4: unknown key SelectBotEnable',
    'hba.ini:5: expected [HBAn] or Key=value',
  ]);
  t.deepEqual(problemsIn(`[HBA0]\n[HBA1]\nWWID=*\nBootDeviceWWID=${TARGET}\nBootDeviceLUN[0]=\n`), [
    'hba.ini:1: [HBA0] has no WWID',
    'hba.ini:2: [HBA1] names a boot device, but its LUN is empty',
  ]);
});

test('property: whatever is read without problems is written and read again the same', (t) => {
  const value = fc.constantFrom('', '0', '1', 'yes', '0x1F', '70000', TARGET, '*', 'zz');
  const line = fc.oneof(
    fc
      .tuple(fc.constantFrom('SelectBootEnable', 'bootdevicewwid', 'BootDeviceLUN[0]', 'WWID'), value)
      .map((pair) => pair.join('=')),
    fc.string({ maxLength: 3 }),
  );
  const property = fc.property(fc.array(line, { maxLength: 3 }), (lines) => {
    const { sections, problems } = readIni({
      name: 'hba.ini',
      text: ['[HBA0]', `WWID=${SECOND_PORT}`, ...lines].join('\n'),
    });
    const text = writeIni(sections);
    return problems.length > 0 || writeIni(readIni({ name: 'hba.ini', text }).sections) === text;
  });
  t.notThrows(() => fc.assert(property, propertySettings(200)));
});

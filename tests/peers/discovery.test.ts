import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Sources } from '../../hardware/discovery/sources.ts';
import { Machine } from '../../hardware/machine/machine.ts';
import { PciNames } from '../../hardware/pci/names.ts';
import { models } from '../../lab/models.ts';
import { gatherFacts } from '../../modules/kit/facts/gather.ts';
import { chooseSubsets } from '../../modules/kit/facts/subsets.ts';
import { run } from '../support/commands.ts';
import { sample, samplesDirectory, scratch, testWithSamples, testWithTools } from '../support/environment.ts';
import { labServer } from '../support/lab.ts';
import { runTask } from '../support/module-harness.ts';

const TABLES = 'sys/firmware/dmi/tables';
const test = testWithTools('dmidecode', 'lspci', 'ansible');

/** dmidecode reads only a dump, so a bare table gets an SMBIOS 3.0 entry point. */
function asDump(bytes) {
  if (bytes.toString('latin1', 0, 3) === '_SM') return bytes;
  const entryPoint = Buffer.alloc(32);
  entryPoint.write('_SM3_\0\x18\x03\0\0\x01', 'latin1');
  entryPoint.writeUInt32LE(bytes.length, 12);
  entryPoint[16] = 32;
  entryPoint[5] = -entryPoint.reduce((sum, byte) => sum + byte) & 0xff;
  return Buffer.concat([entryPoint, bytes]);
}

function dmidecode(file) {
  const blocks = execFileSync('dmidecode', ['--from-dump', file], { encoding: 'utf8' }).split('\n\n');
  const fields = (block) =>
    Array.from(block.matchAll(/^\t([^\t:]+): (.*)$/gm), ([, name, value]) => [name, value.trim()]).filter(
      ([, value]) => !['', 'Not Specified', 'Not Settable', 'Not Present'].includes(value),
    );
  return (type) =>
    blocks
      .filter((block) => block.includes(`DMI type ${type},`))
      .map((block) => ({ ...Object.fromEntries(fields(block)), block }));
}

async function agrees(t, bytes) {
  const dump = asDump(bytes);
  const table = { [`${TABLES}/DMI`]: dump.subarray(32) };
  const sysroot = scratch(t, { dump, ...table, [`${TABLES}/smbios_entry_point`]: dump.subarray(0, 32) });
  const { ansible_facts: facts } = await runTask('hpdiscovery', {}, { sysroot });
  const ours = facts.hpdiscovery;
  const theirs = dmidecode(join(sysroot, 'dump'));
  const [[bios], [system]] = [theirs(0), theirs(1)];
  const number = (text) => Number.parseInt(text, 10) || undefined;
  t.deepEqual(
    [
      ours.SystemVendor,
      ours.SystemName,
      ours.SerialNumber,
      ours.UUID,
      ours.ROMVersion,
      ours.ROMDate,
      facts.ansible_bios_vendor,
    ],
    [
      system.Manufacturer,
      system['Product Name'],
      system['Serial Number'],
      system.UUID,
      bios.Version,
      bios['Release Date'],
      bios.Vendor,
    ],
  );
  t.deepEqual(
    ours.CPUs.map((each) => [each.Socket, each.Manufacturer, each.Version, each.Speed, each.Cores, each.Threads]),
    theirs(4)
      .filter(({ Status }) => Status.startsWith('Populated'))
      .map((each) => [
        each['Socket Designation'],
        each.Manufacturer,
        each.Version,
        ...['Current Speed', 'Core Count', 'Thread Count'].map((name) => number(each[name])),
      ]),
  );
  const dimms = theirs(17).filter(({ Size }) => number(Size));
  const megabytes = ({ Size }) => number(Size) * { MB: 1, GB: 1024 }[Size.split(' ')[1]];
  t.deepEqual(
    ours.DIMMs.map((each) => [each.Locator, each.Size, each.Type, each.Speed, each.PartNumber]),
    dimms.map((each) => [each.Locator, megabytes(each), each.Type, number(each.Speed), each['Part Number']]),
  );
  t.is(
    ours.TotalRAM,
    dimms.reduce((total, each) => total + megabytes(each), 0),
  );
  if (/^HPE?$/.test(system.Manufacturer)) {
    const [locator = {}] = theirs(204);
    t.deepEqual(
      [ours.RackName, ours.EnclosureName, ours.ServerBay],
      [locator['Rack Name'], locator['Enclosure Name'], locator['Server Bay']],
    );
    const macs = theirs(209).flatMap(({ block }) => block.match(/(?<=MAC address )\S+/g) ?? []);
    t.deepEqual(
      ours.BootNICs.map(({ MAC }) => MAC.toUpperCase()),
      macs,
    );
  }
  const bare = await runTask('hpdiscovery', {}, { sysroot: scratch(t, table) });
  t.deepEqual(bare.ansible_facts.hpdiscovery, ours, 'the same without the entry point');
}

const sampleTest = testWithSamples();
for (const name of samplesDirectory ? readdirSync(sample('smbios')) : ['the samples']) {
  sampleTest(`hpdiscovery agrees with dmidecode on ${name}`, (t) => agrees(t, readFileSync(sample('smbios', name))));
}

sampleTest("hpdiscovery agrees with dmidecode on the table that a G7 blade's iLO reports", (t) => {
  const reply = readFileSync(sample('ribcl/ilo3-responses/get_host_data.raw'), 'latin1').replace(
    /\r?\n[0-9a-f]{1,4}\r?\n/g,
    '',
  );
  const records = Array.from(reply.matchAll(/B64_DATA="([^"]*)"/g), ([, data]) => Buffer.from(data, 'base64'));
  t.is(records.length, 93);
  return agrees(t, Buffer.concat(records));
});

for (const model of Object.keys(models)) {
  test(`hpdiscovery agrees with dmidecode on the lab's ${model}`, async (t) => {
    const { server } = await labServer(t, model);
    await agrees(t, readFileSync(server.path(TABLES, 'DMI')));
  });
}

test('PCI devices are described as lspci describes them', (t) => {
  const directory = scratch(t);
  const names = new PciNames(new Machine({ sysroot: directory }));
  for (const id of new Set(Object.values(models).flatMap(({ pci }) => pci.map(({ ids }) => ids.slice(0, 9))))) {
    const bytes = id.replace(/(..)(..):(..)(..)/, '$2 $1 $4 $3');
    writeFileSync(join(directory, 'dump'), `00:01.0 x\n00: ${bytes} 00 00 00 00 0a 00 04 01 00 00 00 00\n`);
    const theirs = execFileSync('lspci', ['-F', join(directory, 'dump')], { encoding: 'utf8' });
    t.is(
      `00:01.0 ${names.describe({ id: id.replace(':', '').toUpperCase(), classCode: '010400', revision: '0A' })}\n`,
      theirs,
    );
  }
});

test("this machine's facts are the ones Ansible finds", async (t) => {
  const { stdout } = await run('ansible', ['localhost', '-m', 'setup'], { env: { LC_ALL: 'C.UTF-8' } });
  const theirs = JSON.parse(stdout.slice(stdout.indexOf('{'))).ansible_facts;
  const ours = JSON.parse(
    JSON.stringify(
      await gatherFacts(new Sources(new Machine({})), chooseSubsets(['all']), { environment: {}, timeoutSeconds: 10 }),
    ),
  );
  const changing =
    /^ansible_(?:env|date_time|loadavg|uptime_seconds|memfree_mb|swapfree_mb|memory_mb|mounts|interfaces|virtualization_.*|all_ipv._addresses)$/;
  for (const [name, value] of Object.entries(ours).filter(([name]) => !changing.test(name))) {
    const isDetailed = value.constructor === Object && Object.keys(value).length > 0;
    if (isDetailed) t.like(theirs[name], value, name);
    else t.deepEqual(value, theirs[name], name);
  }
  const stable = (facts) => ({
    lists: ['interfaces', 'all_ipv4_addresses', 'all_ipv6_addresses'].map((name) =>
      facts[`ansible_${name}`].toSorted(),
    ),
    mounts: facts.ansible_mounts
      .map(({ mount, device, fstype, size_total }) => `${mount} ${device} ${fstype} ${size_total}`)
      .sort(),
    time: [Object.keys(facts.ansible_date_time), facts.ansible_date_time.tz, facts.ansible_date_time.weeknumber],
  });
  t.deepEqual(stable(ours), stable(theirs));
  const omitted =
    /^ansible_(?:python|selinux_python|system_capabilities|distribution_file|is_chroot|lvm)|^(?!ansible_)/;
  t.deepEqual(
    Object.keys(theirs).filter((name) => !(name in ours) && !omitted.test(name)),
    [],
  );
});

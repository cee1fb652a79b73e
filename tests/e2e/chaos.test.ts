// `npm run test:chaos` runs this with 100 hosts. SSTK_CHAOS_HOSTS and SSTK_CHAOS_SEED choose another rack or night.
import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import test from 'ava';
import { commit } from '../../lab/devices/raid/block-devices.ts';
import { createVolume } from '../../lab/devices/raid/firmware.ts';
import { allVolumes } from '../../lab/devices/raid/state.ts';
import { run, sstkPlay } from '../support/commands.ts';
import { scratch } from '../support/environment.ts';
import { labRack } from '../support/lab.ts';

const HOSTS = Number(process.env.SSTK_CHAOS_HOSTS ?? 8);
const SEED = process.env.SSTK_CHAOS_SEED ?? '1';
const STORMY_RUNS = 3;
/** The chance of a fault at each request that a host makes of its iLO or of a vendor tool. */
const FAULT_CHANCE = { write: 0.3, read: 0.02 };

const PLAYBOOK = `- hosts: all
  gather_facts: false
  strategy: free
  tasks:
    - name: bios
      conrep:
        settings: { Intel_Hyperthreading: Disabled, CPU_Virtualization: Disabled }
    - name: raid
      acu:
        arrays:
          - { drives: { count: 2, pick: smallest }, raid: 1 }
          - { drives: all, spares: 1, raid: 5, volumes: [{ size: 100GB }, { size: max }] }
`;
const WANTED = {
  bios: ['Disabled', 'Disabled'],
  raid: [
    { disks: 2, spares: 0, levels: ['1'] },
    { disks: 5, spares: 1, levels: ['5', '5'] },
  ],
};

test(`${HOSTS} hosts converge after random cuts and kills, with no false result and no volume lost`, async (t) => {
  t.timeout(30 * 60_000);
  const lab = await labRack(t, { hosts: HOSTS });
  const cwd = scratch(t, { 'site.yml': PLAYBOOK });
  const storm = { on: true, faults: {}, struck: new Set() };
  for (const host of lab.hosts) {
    if (chance(host.server.name, 'in service') < 0.5) addMirror(host.server);
    injectFaults(host, storm);
  }
  const volumes = new Map(lab.hosts.map(({ server }) => [server, new Set()]));

  async function play() {
    for (const [server, known] of volumes) markNewVolumes(server, known);
    storm.struck.clear();
    const before = lab.hosts.map(({ server }) => trueState(server));
    const argv = [join(cwd, 'site.yml'), '-i', lab.inventory, '--forks', '25', '--timeout', '60', '--json'];
    const { code, stdout, stderr } = await sstkPlay(argv, { cwd });
    t.not(code, 1, stderr);
    const { plays, stats } = JSON.parse(stdout);
    for (const [index, { server }] of lab.hosts.entries()) {
      // A host that was cut off holds its lock until it has finished its write.
      await run('flock', [server.sysroot, 'true']);
      const after = trueState(server);
      // A struck host that came through was retried, and one that was spared must not suffer for the others.
      const { ok, unreachable } = stats[server.name];
      if (storm.struck.has(server)) t.is(unreachable, 1, `${server.name} was struck`);
      else t.is(ok, 2, `${server.name} was spared`);
      checkResults(t, plays[0].tasks, { name: server.name, before: before[index], after });
      const kept = new Set(allVolumes(server.state('raid')).map((volume) => markOn(server, volume)));
      for (const uid of volumes.get(server)) t.true(kept.has(uid), `${server.name} lost the volume ${uid}`);
    }
    return { code, changes: Object.values(stats).reduce((sum, { changed }) => sum + changed, 0) };
  }

  for (let count = 0; count < STORMY_RUNS; count++) await play();
  storm.on = false;
  t.log(storm.faults);
  t.true(storm.faults['cut at a write'] > 0 && storm.faults['kill at a write'] > 0);
  t.is((await play()).code, 0);
  await Promise.all(lab.hosts.map(({ server }) => server.restart({ postMs: 0 })));
  t.deepEqual(await play(), { code: 0, changes: 0 });
});

/** Each result says `changed` exactly when the server changed, or else that its outcome is unknown. */
function checkResults(t, tasks, { name, before, after }) {
  for (const part of ['bios', 'raid']) {
    const result = tasks.find(({ task, hosts }) => task.name === part && hosts[name])?.hosts[name];
    const changed = !isDeepStrictEqual(before[part], after[part]);
    const label = `${name} ${part}: ${JSON.stringify(result)}`;
    if (result?.unreachable) t.like(result, { outcome: 'unknown', changed: false }, label);
    else t.is(result?.changed ?? false, changed, label);
    if (result && !result.unreachable) t.deepEqual([result.failed ?? false, after[part]], [false, WANTED[part]], label);
  }
}

/** From 0 to 1. It depends on the seed and on these words, and not on the order in which hosts happen to run. */
function chance(...words) {
  return (
    createHash('sha256')
      .update([SEED, ...words].join())
      .digest()
      .readUInt32BE() /
    2 ** 32
  );
}

/** A server logs each request just before it answers, so a fault here falls between a write and its reply. */
function injectFaults(host, storm) {
  const { server } = host;
  const log = server.log.bind(server);
  let requests = 0;
  server.log = (name, request) => {
    log(name, request);
    const kind = isWrite(request) ? 'write' : 'read';
    if (!storm.on || chance(server.name, ++requests) >= FAULT_CHANCE[kind]) return;
    const fault = chance(server.name, requests, 'fault') < 0.5 ? 'cut' : 'kill';
    host[fault]();
    storm.struck.add(server);
    storm.faults[`${fault} at a ${kind}`] = (storm.faults[`${fault} at a ${kind}`] ?? 0) + 1;
  };
}

function isWrite(request) {
  if (Array.isArray(request)) return request.some((word) => ['create', 'add', 'modify', '-l'].includes(word));
  return request.method !== 'GET' && !request.path.includes('Sessions');
}

/** What the simulator holds, read without sstk. The BIOS values are those that the next start will use. */
function trueState(server) {
  const { current, pending, stored } = server.state('bios');
  const values = stored ?? { ...current, ...pending };
  return {
    bios: stored
      ? [values.Intel_Hyperthreading, values.CPU_Virtualization]
      : [values.ProcHyperthreading, values.ProcVirtualization],
    raid: server.state('raid').arrays.map(({ disks, spares, volumes }) => ({
      disks: disks.length,
      spares: spares.length,
      levels: volumes.map(({ level }) => level),
    })),
  };
}

function addMirror(server) {
  const card = server.state('raid');
  createVolume(card, [card.disks[0].id, card.disks[1].id], { level: '1' });
  commit(server, card);
}

/** Every volume gets data as soon as it exists, whoever made it. */
function markNewVolumes(server, known) {
  for (const { uid, disk } of allVolumes(server.state('raid')).filter(({ uid }) => !known.has(uid))) {
    writeFileSync(server.path('/dev', disk), uid, { flag: 'r+' });
    known.add(uid);
  }
}

function markOn(server, { uid, disk }) {
  const [descriptor, bytes] = [openSync(server.path('/dev', disk), 'r'), Buffer.alloc(uid.length)];
  readSync(descriptor, bytes);
  closeSync(descriptor);
  return bytes.toString();
}

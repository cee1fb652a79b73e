import { RunLog } from '../../cli/report/run-log.ts';
import { runPage } from '../../cli/report/run-page.ts';

const TASKS = [
  'Gathering Facts',
  'Refuse another model',
  'BIOS',
  'RAID',
  'Boot order',
  'iLO',
  'Time service',
  'Console',
];

/** The drift report of a made-up fleet with a few faults, as HTML. */
export function driftOfLargeFleet(count) {
  const log = new RunLog({ drift: true });
  const hosts = Array.from({ length: count }, (_, index) => `node${String(index + 1).padStart(4, '0')}`);
  log.reporter({ type: 'run-start', playbooks: ['golden/site.yml'], check: true });
  for (const name of TASKS) {
    const task = { id: name, name, module: name, handler: false };
    for (const [index, host] of hosts.entries()) {
      const [status, result] = outcomeOf(name, index) ?? ['ok', {}];
      if (index !== 411 || status !== 'ok')
        log.reporter({ type: 'host-result', task, host, status, result, durationMs: 1 });
    }
  }
  log.reporter({ type: 'run-end', stats: Object.fromEntries(hosts.map((host) => [host, {}])), exitCode: 4 });
  return runPage(log);
}

function outcomeOf(task, index) {
  const differs = (name, before, after) => ['changed', { changes: [{ name, before, after }] }];
  if (task === 'Gathering Facts') return factsOf(index);
  if (task === 'BIOS' && index % 27 === 1) return differs('ProcHyperthreading', 'Disabled', 'Enabled');
  if (task === 'BIOS' && index % 300 === 5) return ['ok', { reboot_required: true }];
  if (task === 'Boot order' && index % 90 === 3) return differs('boot order', 'pxe hd', 'hd pxe');
  if (task === 'Time service' && index % 400 === 9) {
    return [
      'changed',
      { diff: { before_header: '/etc/chrony.conf', before: 'pool old.example\n', after: 'pool ntp.example\n' } },
    ];
  }
  return undefined;
}

function factsOf(index) {
  if (index === 411) return ['unreachable', { unreachable: true, msg: 'the connection was refused' }];
  const hpdiscovery = {
    SystemName: 'ProLiant DL360 Gen10',
    ROMVersion: 'U32',
    ROMDate: index % 160 === 7 ? '03/09/2020' : '07/20/2023',
    TotalRAM: index === 90 ? 180_224 : 196_608,
    SmartArray: { problems: index === 640 ? ['slot 0 drive 1I:1:2: Predictive Failure'] : [] },
  };
  return ['ok', { ansible_facts: { hpdiscovery } }];
}

import { Machine } from '../../../../hardware/machine/machine.ts';
import { body } from '../../../../modules/hardware/erase/module.ts';
import { schema } from '../../../../modules/hardware/erase/schema.ts';
import { runModule } from '../../../../modules/kit/run.ts';
import { sample, testWithSamples } from '../../../support/environment.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';
import { ELSEWHERE } from './support.ts';

const test = testWithSamples();

async function plan(t, name, args) {
  const { sysroot, bmc, tree, writes } = await serveTree(t, readTree(sample('redfish', name)));
  const serial = tree['/redfish/v1/systems/1'].SerialNumber;
  const machine = new Machine({ sysroot, bmc, serial, elsewhere: ELSEWHERE });
  const call = { step: 'plan', method: 'sanitize', route: 'auto', ...args };
  const result = await runModule({ schema, body }, call, { check: true, machine });
  t.deepEqual(writes(), []);
  return result;
}

const CAPTURES = {
  'ilo5-dl360-gen10plus': { count: 2, route: 'smartstorageconfig', code: 'DISK_IN_USE' },
  'ilo5-dl365-gen10plus-raid': { count: 2, route: 'redfish', code: 'DISK_IN_USE' },
  'ilo6-dl380a-gen11': { count: 7, route: 'redfish', code: undefined },
  'ilo7-dl360-gen12': { count: 2, route: 'redfish', code: undefined },
};

for (const [name, { count, route, code }] of Object.entries(CAPTURES)) {
  test(`${name}: each drive is found once and idle, and only a licence is missing for the server`, async (t) => {
    const { subjects } = await plan(t, name, { drives: ['all'] });
    t.is(subjects.length, count);
    t.deepEqual([subjects[0].route, subjects[0].state, subjects[0].obstacle?.code], [route, 'idle', code]);
    const [server] = (await plan(t, name, { server: true, external_storage_disconnected: true })).subjects;
    t.is(server.obstacle.message, 'the server cannot be erased: it needs an iLO Advanced licence');
    t.is(server.facts.drives.length, count);
  });
}

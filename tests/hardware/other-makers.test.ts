import test from 'ava';
import { runTask } from '../support/module-harness.ts';
import { serveTree } from '../support/redfish-tree.ts';

const link = (uri) => ({ '@odata.id': uri });
const SYSTEM = '/systems/1';
const TURBO_OFF = { settings: { ProcTurboMode: 'Disabled' } };
const APPLY_TIME = '@Redfish.SettingsApplyTime';
const DELL_TIMES = ['OnReset', 'AtMaintenanceWindowStart'];

/**
 * A BMC in the shape of the mockups in https://github.com/NVIDIA/libredfish. As an iDRAC does, it takes any pending
 * values, and makes a job only for a write that names a time. That job stays open until a restart.
 */
async function otherMaker(t, { vendor = 'Dell', times = DELL_TIMES, pending = {}, stagesOrder = true } = {}) {
  const tasks = { Members: [] };
  const settings = (uri) => ({ SettingsObject: link(uri), SupportedApplyTimes: times });
  const staged =
    (held) =>
    ({ method, body: { [APPLY_TIME]: time, ...values } = {} }, response) => {
      if (method === 'GET') return response.end(JSON.stringify(held));
      Object.assign(held, values);
      if (!time) return response.end('{}');
      tasks.Members.push(link('/tasks/1'));
      response.writeHead(202, { Location: '/tasks/1' }).end();
    };
  const host = await serveTree(t, {
    '/redfish/v1': { Vendor: vendor, Systems: link('/systems'), Tasks: link('/task-service') },
    '/task-service': { Tasks: link('/tasks') },
    '/tasks': tasks,
    '/tasks/1': { Name: 'Configure: BIOS.Setup.1-1', TaskState: 'Starting', Oem: { Dell: { JobState: 'Scheduled' } } },
    '/systems': { Members: [link(SYSTEM)] },
    [SYSTEM]: {
      Manufacturer: vendor,
      SerialNumber: 'BOARD01',
      SKU: 'TAG1234',
      Bios: link('/bios'),
      Boot: { BootOrder: ['Hdd', 'Pxe'] },
      ...(stagesOrder && { '@Redfish.Settings': settings('/system-pending') }),
    },
    '/system-pending': staged({ Boot: { BootOrder: [] } }),
    '/bios': { Attributes: { ProcTurboMode: 'Enabled' }, '@Redfish.Settings': settings('/bios-pending') },
    '/bios-pending': staged({ Attributes: pending }),
  });
  return { ...host, elsewhere: { host: 'node', runsOn: 'the controller' } };
}

for (const [module, args] of [
  ['conrep', TURBO_OFF],
  ['setbootorder', { order: ['pxe', 'hd'] }],
]) {
  test(`${module} has an iDRAC make a job, does not wait for the restart, and makes no second job`, async (t) => {
    const host = await otherMaker(t);
    t.like(await runTask(module, args, { ...host, check: true }), { changed: true, reboot_required: true });
    t.like(await runTask(module, args, host), { changed: true, reboot_required: true, failed: undefined });
    t.like(await runTask(module, args, host), { changed: false, reboot_required: true, failed: undefined });
    t.deepEqual(
      host.writes().map(({ body }) => body[APPLY_TIME]),
      [{ ApplyTime: 'OnReset' }],
    );
  });
}

test('pending values that no job of an iDRAC will apply are sent again, with a job', async (t) => {
  const host = await otherMaker(t, { pending: TURBO_OFF.settings });
  t.like(await runTask('conrep', TURBO_OFF, host), { changed: true, reboot_required: true });
  t.like(host.writes(), [{ body: { [APPLY_TIME]: { ApplyTime: 'OnReset' } } }]);
});

test('a BMC that only ever applies at the restart is not told when', async (t) => {
  const host = await otherMaker(t, { vendor: 'Lenovo', times: ['OnReset'] });
  t.like(await runTask('conrep', TURBO_OFF, host), { changed: true, reboot_required: true });
  t.deepEqual(host.writes()[0].body, { Attributes: TURBO_OFF.settings });
});

for (const [what, shape, module, args] of [
  ['an iDRAC that names no time', { times: [] }, 'conrep', TURBO_OFF],
  ['a BMC that needs a window', { vendor: 'Other', times: ['AtMaintenanceWindowStart'] }, 'conrep', TURBO_OFF],
  ['an iDRAC that shows no pending order', { stagesOrder: false }, 'setbootorder', { order: ['pxe', 'hd'] }],
]) {
  test(`${what} is refused before any write, in check mode too`, async (t) => {
    const host = await otherMaker(t, shape);
    for (const check of [true, false]) {
      const result = await runTask(module, args, { ...host, check });
      t.like(result, { failed: true, changed: false, reboot_required: undefined });
      t.regex(result.msg, /at the next restart/);
    }
    t.false(host.writes().some(({ path }) => path !== '/ribcl'));
    t.falsy((await runTask(module, module === 'conrep' ? { state: 'captured' } : {}, host)).failed);
  });
}

test("a Dell's serial number is its service tag", async (t) => {
  const host = await otherMaker(t);
  t.like(await runTask('setup', { gather_subset: '!all' }, host), {
    ansible_facts: { ansible_product_serial: 'TAG1234' },
  });
  t.like(await runTask('conrep', TURBO_OFF, { ...host, serial: 'TAG1234' }), { changed: true });
});

import { run } from '../support/commands.ts';
import { scratch, testWithTools } from '../support/environment.ts';
import { labServer } from '../support/lab.ts';
import { runTask } from '../support/module-harness.ts';
import { webServer } from '../support/virtual-media.ts';

const test = testWithTools('ilorest');

// Logging out is left out: on any port but 443, ilorest 3.6 garbles the session's address.
for (const model of ['gen10', 'gen11']) {
  test(`HPE's ilorest logs in to a simulated ${model}, and reads the BIOS and the disc that sstk set`, async (t) => {
    const lab = await labServer(t, model);
    await runTask('conrep', { route: 'redfish', settings: { Sriov: 'Disabled' } }, lab);
    await lab.restart();
    const home = scratch(t);
    const ilorest = async (...args) => {
      const command = ['--nologo', `--cache-dir=${home}`, `--logdir=${home}`, ...args];
      const { code, stdout, stderr } = await run('ilorest', command, { cwd: home, env: { HOME: home } });
      t.is(code, 0, stdout + stderr);
      return stdout;
    };
    await ilorest('login', lab.bmc.url, '-u', lab.bmc.user, '-p', lab.bmc.password);
    t.is(lab.openSessions(), 1);
    const shown = await ilorest('get', 'Sriov', 'ProcHyperthreading', '--selector=Bios.', '--json');
    t.deepEqual(JSON.parse(/\{.*\}/s.exec(shown)[0]), { Sriov: 'Disabled', ProcHyperthreading: 'Enabled' });

    // This command of ilorest 3.6 needs /rest/v1, which the lab has up to iLO 5.
    if (model !== 'gen10') return;
    const { url } = await webServer(t);
    await runTask('virtual_media', { url }, lab);
    t.true((await ilorest('virtualmedia')).includes(url));
  });
}

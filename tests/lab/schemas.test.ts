import { Redfish } from '../../hardware/redfish/service.ts';
import { sample, testWithSamples } from '../support/environment.ts';
import { labServer } from '../support/lab.ts';
import { readTree, serveTree } from '../support/redfish-tree.ts';

const test = testWithSamples();
const SYSTEM = '/redfish/v1/Systems/1';

async function open(t, { bmc }) {
  const redfish = await Redfish.open(bmc);
  t.teardown(() => redfish.close());
  return redfish;
}

/** Reads every resource that links lead to. A link that leads nowhere throws. */
async function walk(redfish) {
  const uris = new Set(['/redfish/v1']);
  for (const uri of uris) {
    const text = JSON.stringify(await redfish.get(uri));
    for (const [, link] of text.matchAll(/"@odata\.id":"([^"#]+?)\/?["#]/g)) uris.add(link);
  }
  return uris;
}

for (const model of ['gen10', 'gen11', 'gen12']) {
  test(`every resource of a simulated ${model} fits the schemas of its iLO`, async (t) => {
    const lab = await labServer(t, model);
    lab.server.devices.find(({ name }) => name === 'redfish').set(lab.server, 'dpu', 'on');
    const visited = await walk(await open(t, lab));
    t.true(visited.has(`${SYSTEM}/Bios/Settings`) && visited.has('/redfish/v1/Systems/2'));
    t.deepEqual(lab.takeViolations(), []);
  });
}

const services = {
  'the lab': (t) => labServer(t, 'gen11'),
  'a replayed tree': (t) => serveTree(t, readTree(sample('redfish', 'ilo6-dl380a-gen11'))),
};
for (const [name, start] of Object.entries(services)) {
  test(`requests to ${name} that break the schemas are caught`, async (t) => {
    const host = await start(t);
    const redfish = await open(t, host);
    const send = (method, uri, body) => redfish[method](uri, body).catch(() => {});
    await send('patch', SYSTEM, { AssetTag: 'fine', Colour: 'red', SerialNumber: 'X', HostName: 7 });
    await send('patch', SYSTEM, { Boot: { BootSourceOverrideTarget: 'PXE' }, Oem: { Hp: {} } });
    await send('patch', '/redfish/v1/AccountService', { Oem: { Hpe: { DirectorySettings: { LdapServerPort: 1 } } } });
    await send('post', `${SYSTEM}/Actions/ComputerSystem.Reset`, { Type: 'On' });
    await send('post', `${SYSTEM}/Actions/ComputerSystem.Explode`, {});
    await send('post', `${SYSTEM}/Bios/Actions/Bios.ChangePasswords`, { PasswordName: 'User', NewPassword: '' });
    await send('post', '/redfish/v1/AccountService/Accounts', { UserName: 'a', Password: 1 });
    await send('post', `${SYSTEM}/Storage/DE00A000/Volumes`, { RAIDType: 'Raid1', Links: { Disks: [] } });
    t.deepEqual(
      host.takeViolations().map((line) => line.toLowerCase()),
      [
        'PATCH ComputerSystem: Colour is unknown',
        'PATCH ComputerSystem: SerialNumber is read-only',
        'PATCH ComputerSystem: HostName is not string or null',
        'PATCH ComputerSystem: Boot.BootSourceOverrideTarget cannot be "PXE"',
        'PATCH ComputerSystem: Oem.Hp is unknown',
        'PATCH AccountService: Oem.Hpe.DirectorySettings.LdapServerPort is read-only',
        'POST ComputerSystem.Reset: ResetType is missing',
        'POST ComputerSystem.Reset: Type is unknown',
        'POST ComputerSystem.Explode: iLO 6 has no such action',
        'POST Bios.ChangePassword: OldPassword is missing',
        'POST ManagerAccount: Password is not string or null',
        'POST Volume: RAIDType cannot be "Raid1"',
        'POST Volume: Links.Disks is unknown',
      ].map((line) => line.toLowerCase()),
    );
  });
}

test('a lab resource that breaks its schema fails the test that read it', async (t) => {
  const teardowns = [];
  const lab = await labServer({ teardown: (step) => teardowns.unshift(step) }, 'gen10');
  t.teardown(teardowns.pop());
  lab.server.serial = 7;
  await (await open(t, lab)).get(SYSTEM);
  t.throws(teardowns[0], { message: /iLO 5 were broken:\nComputerSystem: SerialNumber is not string/ });
});

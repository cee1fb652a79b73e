import { type BmcRequest, Refusal, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import type { Device } from '../device.ts';
import { oneOf, SWITCH, settingOf } from '../settings.ts';
import type { UefiState } from './uefi-state.ts';

interface SecureBootState {
  /** The setting, which the next start puts in force. */
  enable: boolean;
}

const NAME = 'secure_boot';
const PATH = 'Systems/1/SecureBoot';

/** What is in force is the BIOS's read-only `SecureBootStatus`. The lab starts any system, signed or not. */
export const device: Device = {
  name: NAME,
  fits: (model) => model.uefi,
  create: (): SecureBootState => ({ enable: false }),
  restart: putInForce,

  routes: (server) => [
    {
      path: 'Systems/1',
      get: ({ link, oem }) =>
        oem === 'Hp' ? { Oem: { Hp: { links: { SecureBoot: link(PATH) } } } } : { SecureBoot: link(PATH) },
    },
    {
      path: PATH,
      get: (request) => resource(server, request),
      writable: ['SecureBootEnable'],
      patch({ body: { SecureBootEnable: enable } }) {
        if (server.power.inPost) throw new Refusal(400, 'iLO.2.14.UnableToModifyDuringSystemPOST');
        if (typeof enable !== 'boolean') throw new Refusal(400, 'Base.1.4.PropertyValueTypeError', [String(enable)]);
        server.save(NAME, { enable });
      },
    },
  ],

  set(server, name, value) {
    server.save(NAME, { enable: oneOf(settingOf({ state: SWITCH }, name, 'Secure Boot'), value) === 'on' });
    putInForce(server);
  },
};

function putInForce(server: LabServer): void {
  const { enable } = server.state<SecureBootState>(NAME);
  server.update<UefiState>('bios', ({ current }) => {
    current.SecureBootStatus = enable && current.BootMode !== 'LegacyBios' ? 'Enabled' : 'Disabled';
  });
}

function resource(server: LabServer, { oem }: BmcRequest): Resource {
  const status = server.state<UefiState>('bios').current.SecureBootStatus;
  return {
    Id: 'SecureBoot',
    Name: 'SecureBoot',
    SecureBootEnable: server.state<SecureBootState>(NAME).enable,
    ...(oem === 'Hp'
      ? { SecureBootCurrentState: status === 'Enabled' }
      : { SecureBootCurrentBoot: status, SecureBootMode: 'UserMode' }),
  };
}

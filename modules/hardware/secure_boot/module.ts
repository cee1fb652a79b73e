import { SstkError } from '../../../common/errors.ts';
import { RedfishBios } from '../../../hardware/redfish/bios.ts';
import { at, linkOf, type Resource, textAt } from '../../../hardware/redfish/resource.ts';
import type { Redfish } from '../../../hardware/redfish/service.ts';
import type { ConvergingModule } from '../../kit/module.ts';
import { redfishRoute } from '../../kit/redfish-route.ts';
import { chooseRoute, Unavailable } from '../../kit/routes.ts';
import type { SecureBootArgs } from './schema.ts';

interface Link {
  redfish: Redfish;
  uri: string;
}

interface State extends Link {
  route: string;
  resource: Resource;
  /** Read only when Secure Boot is to be turned on. */
  isLegacy: boolean;
}

const secureBootRoute = redfishRoute<Link>(async (redfish) => {
  const uri = linkOf((await redfish.system()).body, 'SecureBoot');
  if (uri !== undefined && typeof at(await redfish.find(uri), 'SecureBootEnable') === 'boolean')
    return { redfish, uri };
  return new Unavailable('this server has no Secure Boot setting', 'It needs UEFI firmware: Gen9 or later.');
});

export const body: ConvergingModule<SecureBootArgs, State> = {
  routes: [secureBootRoute],

  async read({ enabled }, context) {
    const { route, driver } = await chooseRoute([secureBootRoute], context);
    const resource = await driver.redfish.get(driver.uri);
    const isLegacy = enabled === true && inForce(resource) !== true && (await bootsLegacy(driver.redfish));
    return { ...driver, route, resource, isLegacy };
  },

  plan(state, { enabled: wanted }) {
    const [now, next] = [inForce(state.resource), at(state.resource, 'SecureBootEnable') === true];
    if (wanted === true && now !== true) assertCanEnable(state);
    const after = wanted ?? next;
    const changes = after === next ? [] : [{ name: 'secure_boot', before: next, after }];
    const reboot_required = after !== (now ?? next);
    return { changes, result: { enabled: now, enabled_next_boot: next, reboot_required, route: state.route } };
  },

  async apply(plan, { redfish, uri }, { enabled }) {
    await redfish.finish(await redfish.patch(uri, { SecureBootEnable: enabled }));
    // A BMC that does not tell what is in force would read back as if no restart were owed.
    return { reboot_required: plan.result?.reboot_required };
  },

  readBack: async (previous) => ({ ...previous, resource: await previous.redfish.get(previous.uri) }),
};

/** An iLO 4 has a boolean of its own in place of the standard's word. */
function inForce(resource: Resource): boolean | undefined {
  const word = textAt(resource, 'SecureBootCurrentBoot');
  const flag = at(resource, 'SecureBootCurrentState');
  if (word !== undefined) return word === 'Enabled';
  return typeof flag === 'boolean' ? flag : undefined;
}

/** True as well while a change of mode, either way, waits for a restart. */
async function bootsLegacy(redfish: Redfish): Promise<boolean> {
  const bios = await (await RedfishBios.open(redfish))?.read();
  return [bios?.current.BootMode, bios?.next.BootMode].some((mode) => /^(?:Legacy|Bios$)/i.test(String(mode)));
}

function assertCanEnable({ isLegacy, resource }: State): void {
  if (isLegacy) {
    throw new SstkError('SECURE_BOOT', 'Secure Boot needs UEFI mode, and this server is set to legacy BIOS mode', {
      hint: 'Set BootMode to Uefi with conrep, and restart first. A system installed in legacy mode will not start then.',
    });
  }
  if (textAt(resource, 'SecureBootMode') === 'SetupMode') {
    throw new SstkError('SECURE_BOOT', 'Secure Boot would stay off, as the firmware has no platform key', {
      hint: "Restore the default keys in the server's setup.",
    });
  }
}

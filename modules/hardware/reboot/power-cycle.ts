import { ask, NETFN } from '../../../hardware/ipmi/ipmi.ts';
import { actionOf, textsAt } from '../../../hardware/redfish/resource.ts';
import { change } from '../../../hardware/ribcl/ribcl.ts';
import { tag } from '../../../hardware/ribcl/script.ts';
import { ipmiRoutes, ribclRoutes } from '../../kit/bmc-routes.ts';
import { redfishRoute } from '../../kit/redfish-route.ts';
import { type Route, Unavailable } from '../../kit/routes.ts';

type PowerCycle = () => Promise<unknown>;

const CHASSIS_CONTROL = { command: 0x02, powerCycle: 0x02 };

/** The ways to have the management processor turn this server off and on. */
export const powerCycleRoutes: Route<PowerCycle>[] = [
  redfishRoute<PowerCycle>(async (redfish) => {
    const { body } = await redfish.system();
    for (const [name, ResetType] of Object.entries({ SystemReset: 'ColdBoot', 'ComputerSystem.Reset': 'PowerCycle' })) {
      const action = actionOf(body, name);
      if (action && textsAt(action, 'ResetType@Redfish.AllowableValues').includes(ResetType)) {
        return () => redfish.post(action.target, { ResetType });
      }
    }
    return new Unavailable('this Redfish service offers no power cycle', 'Use RIBCL or IPMI.');
  }),
  ...ribclRoutes<PowerCycle>(async (ribcl) => () => change(ribcl, 'SERVER_INFO', tag('COLD_BOOT_SERVER'))),
  ...ipmiRoutes<PowerCycle>(async (ipmi) => () => {
    const { command, powerCycle } = CHASSIS_CONTROL;
    return ask(ipmi, { netfn: NETFN.chassis, command, data: [powerCycle], purpose: 'cycle the power' });
  }),
];

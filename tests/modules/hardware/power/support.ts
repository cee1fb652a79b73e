import { runTask } from '../../../support/module-harness.ts';
import { serveTree } from '../../../support/redfish-tree.ts';

export const FROM_OUTSIDE = { elsewhere: { host: 'node', runsOn: 'the controller' } };

export const power = (host, args, options) => runTask('power', args, { ...host, ...FROM_OUTSIDE, ...options });

const RIBCL_ORDER = /SET_HOST_POWER HOST_POWER="\w+"|HOLD_PWR_BTN|PRESS_PWR_BTN|\w+_SERVER\b/;

/** The power orders that a `labServer` got over the network. */
export const ordersOf = (lab) =>
  lab.requests().flatMap(({ body = '' }) => /"ResetType":"(\w+)"/.exec(body)?.[1] ?? RIBCL_ORDER.exec(body)?.[0] ?? []);

export const bootsOf = (lab) => lab.server.state('system').boots;

/** Another maker's BMC. `onReset(system, type, response)` may change the system, and may answer for itself. */
export async function otherBmc(t, properties, onReset = () => {}) {
  const target = '/redfish/v1/Systems/1/Actions/ComputerSystem.Reset';
  const types = ['On', 'ForceOff', 'ForceRestart', 'GracefulRestart', 'GracefulShutdown'];
  const Actions = { '#ComputerSystem.Reset': { target, 'ResetType@Redfish.AllowableValues': types } };
  const system = { PowerState: 'On', Actions, ...properties };
  const host = await serveTree(t, {
    '/redfish/v1': { Systems: { '@odata.id': '/redfish/v1/Systems' } },
    '/redfish/v1/Systems': { Members: [{ '@odata.id': '/redfish/v1/Systems/1' }] },
    '/redfish/v1/Systems/1': system,
    [target]({ body }, response) {
      onReset(system, body.ResetType, response);
      if (!response.headersSent && !response.destroyed) response.writeHead(204).end();
    },
  });
  return { ...host, orders: () => host.writes().map(({ body }) => body.ResetType) };
}

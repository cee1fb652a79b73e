import type { ConvergingModule } from '../../kit/module.ts';
import { chooseRoute } from '../../kit/routes.ts';
import { type Light, type UidDriver, uidRoutes } from './routes.ts';
import type { UidArgs } from './schema.ts';

interface State {
  route: string;
  driver: UidDriver;
  light: Light;
}

export const body: ConvergingModule<UidArgs, State> = {
  routes: uidRoutes,

  async read(args, context) {
    const { route, driver } = await chooseRoute(uidRoutes, context, args.route);
    return { route, driver, light: await driver.read() };
  },

  plan({ route, light }, args) {
    const wanted = wantsOn(args) ? 'on' : 'off';
    const isMet = args.state === undefined || wanted === (light === 'blinking' ? 'on' : light);
    return { changes: isMet ? [] : [{ name: 'uid', before: light, after: wanted }], result: { uid: light, route } };
  },

  async apply(_plan, { driver }, args) {
    await driver.set(wantsOn(args));
  },

  readBack: async (previous) => ({ ...previous, light: await previous.driver.read() }),
};

function wantsOn({ state }: UidArgs): boolean {
  return state === 'on' || state === 'true';
}

import { BootNote } from '../../../hardware/machine/this-boot.ts';
import type { ConvergingModule, ModuleContext } from '../../kit/module.ts';
import { chooseRoute } from '../../kit/routes.ts';
import { type Distance, type ResetDriver, resetRoutes } from './routes.ts';
import type { RbsuresetArgs } from './schema.ts';

interface State {
  route: string;
  driver: ResetDriver;
  distance: Distance;
  /** The reading taken just after this boot's reset request. While later readings equal it, the reset is still pending. */
  afterReset: string | undefined;
}

export const body: ConvergingModule<RbsuresetArgs, State> = {
  routes: resetRoutes(),

  async read({ password, route: only }, context) {
    const { route, driver } = await chooseRoute(resetRoutes(password), context, only);
    return { route, driver, distance: await driver.read(), afterReset: noteOf(route, context)?.read() };
  },

  plan({ route, distance, afterReset }) {
    const { now, next, requested } = distance;
    const isAsked = requested === true || afterReset === JSON.stringify(distance);
    if (isAsked || next?.length === 0) {
      return { changes: [], result: { route, reboot_required: now ? now.length > 0 : isAsked } };
    }
    const changes = next ?? [{ name: 'BIOS settings', before: '(unknown)', after: 'factory defaults' }];
    return { changes, result: { route, reboot_required: true } };
  },

  async apply(_plan, state, _args, context) {
    await state.driver.reset();
    state.afterReset = JSON.stringify(await state.driver.read());
    noteOf(state.route, context)?.write(state.afterReset);
  },

  readBack: async (previous) => ({ ...previous, distance: await previous.driver.read() }),
};

/** A note lasts until the server restarts. A machine that only reaches the iLO cannot see that restart, so it keeps none. */
function noteOf(route: string, { machine }: ModuleContext): BootNote<string> | undefined {
  if (route !== 'redfish') return new BootNote(machine, 'bios-reset');
  // One jump host can serve many iLOs.
  return machine.outOfBand
    ? undefined
    : new BootNote(machine, `bios-reset-${encodeURIComponent(machine.bmc.url ?? '')}`);
}

import type { ConvergingModule } from '../../kit/module.ts';
import { chooseRoute } from '../../kit/routes.ts';
import { routes, type StateStore } from './routes.ts';
import type { StatemgrArgs } from './schema.ts';

interface State {
  route: string;
  store: StateStore;
  name: string;
  value: number;
}

export const body: ConvergingModule<StatemgrArgs, State> = {
  routes,

  async read(args, context) {
    const { route, driver: store } = await chooseRoute(routes, context, args.route);
    const name = args.name.toUpperCase();
    return { route, store, name, value: await store.read(name) };
  },

  plan({ route, store, name, value }, args) {
    const wanted = wantedValue(args) ?? value;
    const changes = wanted === value ? [] : [{ name, before: value, after: wanted, needs: store.needs }];
    return { changes, result: { route, value, reboot_required: false } };
  },

  apply: (_plan, { store, name, value }, args) => store.write(name, wantedValue(args) ?? value),

  readBack: async (previous) => ({ ...previous, value: await previous.store.read(previous.name) }),
};

function wantedValue({ state, value }: StatemgrArgs): number | undefined {
  return state === 'absent' ? 0 : value;
}

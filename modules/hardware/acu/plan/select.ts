import { type Controller, compareIds } from '../../../../hardware/storage/model.ts';
import { acuError } from '../errors.ts';
import type { Selector, WantedController } from '../layout.ts';

export type Warn = (message: string) => void;

interface Choice {
  warn: Warn;
  routeOf(controller: Controller): string;
}

/** Each controller that the layout addresses, with the merged options and arrays for it. */
export function assign(
  controllers: Controller[],
  layout: WantedController[],
  choice: Choice,
): Map<Controller, WantedController> {
  const assigned = new Map<Controller, WantedController>();
  for (const wanted of layout) {
    for (const controller of select(controllers, wanted, choice)) {
      const earlier = assigned.get(controller);
      const others = controllers.filter((each) => each !== controller).map((each) => each.name);
      const asked = wanted.selector.kind === 'only' ? { ...wanted, passedOver: others } : wanted;
      assigned.set(controller, earlier ? merge(earlier, asked) : asked);
    }
  }
  return assigned;
}

export function bySlot(controllers: Controller[]): Controller[] {
  return controllers.toSorted((a, b) => compareIds(a.slot ?? '~', b.slot ?? '~'));
}

function select(controllers: Controller[], wanted: WantedController, { warn, routeOf }: Choice): Controller[] {
  const { selector, origin } = wanted;
  if (controllers.length === 0) throw acuError('noControllers', 'no controllers detected', origin);
  if (selector.kind === 'first') return firstOf(controllers, routeOf);
  if (selector.kind === 'all')
    return wanted.arrays.length === 0 ? controllers : fitForArrays(controllers, wanted, warn);
  const found =
    selector.kind === 'only' ? withDrives(controllers) : controllers.filter((each) => matches(each, selector));
  if (found.length === 1) return found;
  const present = `Present: ${controllers.map((each) => `${each.name} (${each.model})`).join(', ')}.`;
  const kind = selector.kind === 'external' ? 'slot' : selector.kind;
  const named = 'id' in selector ? ` ${kind} ${selector.id}` : '';
  if (found.length === 0) throw acuError('controllerAbsent', `could not detect controller${named}`, origin, present);
  throw acuError(
    'controller',
    `more than one controller${named} could be meant`,
    origin,
    `Name one by slot or serial number. ${present}`,
  );
}

/** `First` is the first that HP's tool sees. It must not move to an MR controller when the host gets a BMC account. */
function firstOf(controllers: Controller[], routeOf: Choice['routeOf']): Controller[] {
  const ofCli = controllers.filter((each) => routeOf(each) === 'ssacli');
  return bySlot(ofCli.length > 0 ? ofCli : controllers).slice(0, 1);
}

/** All of them if none has drives, so that the error is about the drives. */
function withDrives(controllers: Controller[]): Controller[] {
  const found = controllers.filter((each) => each.drives.length > 0);
  return found.length > 0 ? found : controllers;
}

function fitForArrays(controllers: Controller[], wanted: WantedController, warn: Warn): Controller[] {
  const fit = controllers.filter((each) => each.drives.length > 0 && (!each.hbaMode || wanted.hbaMode));
  if (fit.length === 0) return controllers;
  for (const left of controllers.filter((each) => !fit.includes(each))) {
    warn(`${left.name} is left out, as it ${left.hbaMode ? 'is in HBA mode' : 'has no drives'}`);
  }
  return fit;
}

export function matches(controller: Controller, selector: Selector): boolean {
  const { slot, hostPort, serial, wwn } = controller;
  const ids: Record<string, string | undefined> = { slot, external: hostPort, serialnumber: serial, wwn };
  const plain = (id: string): string => id.toLowerCase().replace(/^0x|[\s:-]/g, '');
  const id = ids[selector.kind];
  if (id === undefined || !('id' in selector)) return false;
  // A script calls the port `1E` just 1.
  if (selector.kind === 'external') return id.replace(/e$/i, '') === selector.id.replace(/e$/, '');
  return plain(id) === plain(selector.id);
}

/** `Controller = All` and a block for one slot can both address a controller. The later option wins. */
function merge(earlier: WantedController, later: WantedController): WantedController {
  const given = <T extends object>(values: T): T =>
    Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined)) as T;
  return {
    ...later,
    passedOver: later.passedOver ?? earlier.passedOver,
    clear: earlier.clear || later.clear,
    hbaMode: later.hbaMode ?? earlier.hbaMode,
    settings: { ...earlier.settings, ...given(later.settings) },
    boot: { ...earlier.boot, ...given(later.boot) },
    licenseKeys: [...earlier.licenseKeys, ...later.licenseKeys],
    arrays: [...earlier.arrays, ...later.arrays],
    vendorOnly: [...earlier.vendorOnly, ...later.vendorOnly],
    hbas: [...earlier.hbas, ...later.hbas],
  };
}

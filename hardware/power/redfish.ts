import { actionOf, at, listAt, oemOf, type Resource, textAt, textsAt } from '../redfish/resource.ts';
import type { Located, Redfish } from '../redfish/service.ts';
import type { Order, PowerDriver, PowerReading, Progress } from './driver.ts';

/** In order of preference. An iLO 4 can ask the system to stop only by a press of the button, which is a toggle. */
const RESET_TYPES: Record<Order, string[]> = {
  on: ['On', 'ForceOn'],
  shutdown: ['GracefulShutdown', 'PushPowerButton'],
  restart: ['GracefulRestart'],
  cut: ['ForceOff'],
  reset: ['ForceRestart'],
  cycle: ['ColdBoot', 'PowerCycle'],
};

/** For a service that lists no types: it refuses those that it lacks. */
const USUAL_TYPES = ['On', 'GracefulShutdown', 'ForceOff', 'ForceRestart'];

/** HPE's `PostState`, then the standard's `BootProgress.LastState`. */
const PROGRESS = new Map<string, Progress>([
  ['PowerOff', 'starting'],
  ['Reset', 'starting'],
  ['InPost', 'starting'],
  ['InPostDiscoveryStart', 'starting'],
  ['InPostDiscoveryComplete', 'discovered'],
  ['FinishedPost', 'finished'],
  ['PrimaryProcessorInitializationStarted', 'starting'],
  ['BusInitializationStarted', 'starting'],
  ['MemoryInitializationStarted', 'starting'],
  ['SecondaryProcessorInitializationStarted', 'starting'],
  ['PCIResourceConfigStarted', 'starting'],
  ['SystemHardwareInitializationComplete', 'discovered'],
  ['SetupEntered', 'discovered'],
  ['OSBootStarted', 'finished'],
  ['OSRunning', 'finished'],
]);

/** A request that a service takes, by its `ResetType`. */
type Offer = [type: string, request: { uri: string; body: Resource }];

export async function redfishPower(redfish: Redfish): Promise<PowerDriver> {
  const system = await redfish.system();
  const offers = new Map([...restOffers(system), ...(await standardOffers(redfish, system.body))]);
  const orders: PowerDriver['orders'] = {};
  for (const [order, types] of Object.entries(RESET_TYPES) as [Order, string[]][]) {
    const request = types.map((type) => offers.get(type)).find(Boolean);
    if (request) orders[order] = () => redfish.post(request.uri, request.body);
  }
  // The first reading reuses the resource that was just fetched, as a BMC is slow.
  const unread = [system];
  return { orders, read: async () => powerOfSystem((unread.pop() ?? (await redfish.system())).body) };
}

export function powerOfSystem(system: Resource): PowerReading {
  const state = (textAt(system, 'PowerState') ?? textAt(system, 'Power'))?.toLowerCase();
  const oem = oemOf(system);
  // An iLO's can be null for a moment.
  const own = at(oem, 'PostState') === null ? 'Unknown' : textAt(oem, 'PostState');
  const postState = own ?? textAt(system, 'BootProgress', 'LastState');
  const discovery = textAt(oem, 'DeviceDiscoveryComplete', 'DeviceDiscovery');
  return {
    power: state === 'on' || state === 'off' ? state : 'unknown',
    progress: state === 'on' && postState !== undefined ? PROGRESS.get(postState) : undefined,
    postState,
    isDiscovering: discovery !== undefined && discovery !== 'vMainDeviceDiscoveryComplete',
    startMark: textAt(oem, 'PostDiscoveryCompleteTimeStamp') ?? textAt(system, 'LastResetTime'),
  };
}

async function standardOffers(redfish: Redfish, system: Resource): Promise<Offer[]> {
  const offers: Offer[] = [];
  for (const name of ['SystemReset', 'ComputerSystem.Reset']) {
    const action = actionOf(system, name);
    if (!action) continue;
    const listed = await allowedTypes(redfish, action);
    const types = listed.length === 0 && name === 'ComputerSystem.Reset' ? USUAL_TYPES : listed;
    offers.push(...types.map((ResetType): Offer => [ResetType, { uri: action.target, body: { ResetType } }]));
  }
  return offers;
}

async function allowedTypes(redfish: Redfish, action: Resource): Promise<string[]> {
  const inline = textsAt(action, 'ResetType@Redfish.AllowableValues');
  if (inline.length > 0) return inline;
  const info = await redfish.find(textAt(action, '@Redfish.ActionInfo'));
  const parameter = listAt(info, 'Parameters').find((each) => textAt(each, 'Name') === 'ResetType');
  return textsAt(parameter, 'AllowableValues');
}

/** Before Redfish, an iLO 4 took an action as a POST to the system itself. */
function restOffers({ uri, body: system }: Located): Offer[] {
  const offersOf = (holder: unknown, fields: Resource): Offer[] => {
    const action = listAt(holder, 'AvailableActions').find((each) => at(each, 'Action') === fields.Action);
    const capability = listAt(action, 'Capabilities').find((each) => at(each, 'PropertyName') === 'ResetType');
    return textsAt(capability, 'AllowableValues').map((ResetType) => [
      ResetType,
      { uri, body: { ...fields, ResetType } },
    ]);
  };
  return [
    ...offersOf(system, { Action: 'Reset' }),
    ...offersOf(oemOf(system), { Action: 'SystemReset', Target: '/Oem/Hp' }),
  ];
}

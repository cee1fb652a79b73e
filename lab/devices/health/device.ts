import { SstkError } from '../../../common/errors.ts';
import type { Device } from '../device.ts';
import { logEvent } from '../logs/state.ts';
import { oneOf } from '../settings.ts';
import { embeddedHealth } from './embedded-health.ts';
import { healthRoutes } from './resources.ts';
import { CONDITIONS, type Condition, DEVICE, type HealthState, type Kind } from './state.ts';

const NOUNS: Record<Kind, string> = {
  fan: 'Fan',
  psu: 'Power supply',
  dimm: 'DIMM',
  cpu: 'Processor',
  battery: 'Battery',
  nic: 'Network port',
};

/** The parts that an iLO watches. Drives belong to the RAID device. */
export const device: Device = {
  name: DEVICE,

  create({ model }): HealthState {
    const fitted = (count: number, slots = count): Condition[] =>
      Array.from({ length: slots }, (_, index) => (index < count ? 'ok' : 'absent'));
    const parts = {
      fan: fitted(6),
      psu: fitted(2),
      dimm: fitted(model.memory.dimms, model.memory.slots),
      cpu: fitted(model.processor.sockets),
      battery: fitted(model.generation >= 9 ? 1 : 0),
      nic: fitted(model.pci.filter(({ role }) => role === 'nic').length),
    };
    return { parts, inletCelsius: 21 };
  },

  routes: healthRoutes,

  ribclCommands: (server) => ({ GET_EMBEDDED_HEALTH: { block: 'SERVER_INFO', run: () => embeddedHealth(server) } }),

  /** `fan3=failed`, or `inlet=45`. A fault is also written to the IML. */
  set(server, name, value) {
    if (name === 'inlet') return server.update<HealthState>(DEVICE, (state) => setInlet(state, value));
    const { kind, index } = partNamed(server.state(DEVICE), name);
    const condition = oneOf(CONDITIONS, value);
    server.update<HealthState>(DEVICE, ({ parts }) => void parts[kind].splice(index, 1, condition));
    if (condition !== 'failed' && condition !== 'degraded') return;
    const severity = condition === 'failed' ? 'Critical' : 'Caution';
    logEvent(server, 'IML', { severity, message: `${NOUNS[kind]} ${index + 1} ${condition}` });
  },
};

function setInlet(state: HealthState, value: string): void {
  if (!/^\d{1,3}$/.test(value)) throw new SstkError('LAB_SETTING', `'${value}' is not a temperature in Celsius`);
  state.inletCelsius = Number(value);
}

function partNamed({ parts }: HealthState, name: string): { kind: Kind; index: number } {
  const kinds = (Object.keys(parts) as Kind[]).filter((kind) => parts[kind].length > 0);
  for (const kind of kinds) {
    const index = parts[kind].findIndex((_, each) => name.toLowerCase() === `${kind}${each + 1}`);
    if (index >= 0) return { kind, index };
  }
  const ranges = kinds.map((kind) => `${kind}1 to ${kind}${parts[kind].length}`);
  throw new SstkError('LAB_SETTING', `this server has no part '${name}'`, {
    hint: `It has ${ranges.join(', ')}, and inlet. Drives are set on the raid device.`,
  });
}

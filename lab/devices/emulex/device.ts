import { type BmcRoute, collection, Refusal, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import type { StandInTool, ToolCall } from '../../tools/tool.ts';
import type { Device } from '../device.ts';
import { portName, writeScsiHost } from '../qlogic/device.ts';

interface Boot {
  enabled: boolean;
  selectable: boolean;
  /** In hex, or empty. */
  target: string;
  lun: string;
}

export interface EmulexState {
  ports: { name: string; active: Boot; pending: Boot }[];
}

const ADAPTERS = 'Chassis/1/NetworkAdapters';
const FUNCTIONS = `${ADAPTERS}/DE040000/NetworkDeviceFunctions`;
const TARGETS = 4;

/** A two-port Emulex adapter: behind a stand-in hplpcfg up to iLO 4, and behind Redfish after it. */
export const device: Device = {
  name: 'emulex',
  fits: (model) => model.pci.some(({ role }) => role === 'emulex'),

  create(server): EmulexState {
    const boot = { enabled: false, selectable: false, target: '', lun: '' };
    const cards = server.model.pci.filter(({ role }) => role === 'emulex');
    for (const [port, card] of cards.entries()) writeScsiHost(server, card, port, portName(server, port));
    return { ports: cards.map((_, port) => ({ name: portName(server, port), active: boot, pending: boot })) };
  },

  restart(server) {
    server.update<EmulexState>('emulex', ({ ports }) => {
      for (const port of ports) port.active = port.pending;
    });
  },

  tools: (server): Record<string, StandInTool> =>
    server.model.ilo.generation > 4 ? {} : { hplpcfg: (call) => hplpcfg(server, call) },

  routes: (server) => (server.model.ilo.generation > 4 ? adapterRoutes(server) : []),
};

async function hplpcfg(server: LabServer, { args: [flag, file = ''], readFile, writeFile }: ToolCall): Promise<number> {
  if (flag === '/s') {
    const sections = server
      .state<EmulexState>('emulex')
      .ports.map(({ name, pending }, index) => [
        `[HBA${index}]`,
        `WWID=${name.toUpperCase()}`,
        `HostAdapterBiosEnable=${Number(pending.enabled)}`,
        `SelectBootEnable=${Number(pending.selectable)}`,
        `BootDeviceWWID=${pending.target.toUpperCase()}`,
        `BootDeviceLUN[0]=${pending.lun}\n`,
      ]);
    return (await writeFile(file, sections.flat().join('\n'))) ? 0 : 2;
  }
  const text = flag === '/l' ? (await readFile(file))?.toString() : undefined;
  if (text === undefined) return 1;
  return server.update<EmulexState, number>('emulex', ({ ports }) => {
    for (const section of text.split(/^\[HBA\d+\]$/m).slice(1)) {
      const keys = Object.fromEntries(section.split('\n').map((line) => line.toLowerCase().split('=')));
      const port = ports.find(({ name }) => name === keys.wwid);
      if (!port) return 1;
      port.pending = {
        enabled: keys.hostadapterbiosenable === '1',
        selectable: keys.selectbootenable === '1',
        target: keys.bootdevicewwid ?? '',
        lun: keys['bootdevicelun[0]'] ?? '',
      };
    }
    return 0;
  });
}

function adapterRoutes(server: LabServer): BmcRoute[] {
  const { ports } = server.state<EmulexState>('emulex');
  return [
    { path: 'Chassis/1', get: ({ link }) => ({ NetworkAdapters: link(ADAPTERS) }) },
    { path: ADAPTERS, get: (request) => collection(request, 'NetworkAdapters', [`${ADAPTERS}/DE040000`]) },
    {
      path: `${ADAPTERS}/DE040000`,
      get: ({ link }) => ({ Id: 'DE040000', Name: 'Simulated 2p FC HBA', NetworkDeviceFunctions: link(FUNCTIONS) }),
    },
    {
      path: FUNCTIONS,
      get: (request) =>
        collection(
          request,
          'Functions',
          ports.map((_, index) => `${FUNCTIONS}/${index}`),
        ),
    },
    ...ports.flatMap(({ name }, index): BmcRoute[] => {
      const path = `${FUNCTIONS}/${index}`;
      const show = (which: 'active' | 'pending'): Resource => ({
        Id: which === 'active' ? String(index) : 'Settings',
        Name: 'Network Device Function',
        ...describe(name, server.state<EmulexState>('emulex').ports[index]?.[which]),
      });
      return [
        {
          path,
          get: ({ link }) => ({ ...show('active'), '@Redfish.Settings': { SettingsObject: link(`${path}/Settings`) } }),
        },
        {
          path: `${path}/Settings`,
          writable: ['BootMode', 'FibreChannel.BootTargets'],
          get: () => show('pending'),
          patch: ({ body }) => server.update<EmulexState>('emulex', (state) => edit(state.ports[index]?.pending, body)),
        },
      ];
    }),
  ];
}

function describe(name: string, boot: Boot | undefined): Resource {
  const withColons = (hex: string): string => hex.toUpperCase().replace(/..(?!$)/g, '$&:');
  const BootTargets: Resource[] = Array.from({ length: TARGETS }, () => ({
    BootPriority: null,
    LUNID: null,
    WWPN: null,
  }));
  if (boot?.target) BootTargets[0] = { BootPriority: 0, LUNID: boot.lun, WWPN: withColons(boot.target) };
  return {
    NetDevFuncType: 'FibreChannel',
    BootMode: boot?.enabled ? 'FibreChannel' : 'Disabled',
    FibreChannel: { BootTargets, WWPN: withColons(name), PermanentWWPN: withColons(name) },
  };
}

function edit(boot: Boot | undefined, body: Resource): void {
  if (!boot) return;
  if (body.BootMode !== undefined) boot.enabled = body.BootMode === 'FibreChannel';
  const first = (body.FibreChannel as { BootTargets?: Resource[] } | undefined)?.BootTargets?.[0];
  if (first === undefined) return;
  const { WWPN, LUNID } = first;
  if (WWPN !== null && (!/^(?:[0-9A-F]{2}:){7}[0-9A-F]{2}$/i.test(String(WWPN)) || typeof LUNID !== 'string')) {
    throw new Refusal(400, 'Base.1.4.PropertyValueFormatError', ['BootTargets']);
  }
  boot.target = String(WWPN ?? '')
    .replaceAll(':', '')
    .toLowerCase();
  boot.lun = String(LUNID ?? '');
}

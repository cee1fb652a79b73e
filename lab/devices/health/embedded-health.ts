import type { LabServer } from '../../server.ts';
import { firmwareInformation } from '../firmware/inventory.ts';
import { element } from '../ribcl/command.ts';
import { type Condition, healthOf, redundancyOf, sensorsOf, worst } from './state.ts';
import { type Controller, controllersOf } from './storage.ts';

const WORDS: Record<Condition, string> = {
  ok: 'OK',
  degraded: 'Degraded',
  failed: 'Failed',
  absent: 'Not Installed',
  unknown: 'Unknown',
};

/** The reply to GET_EMBEDDED_HEALTH. iLO 3 gives no status for a DIMM, a processor or a NIC. */
export function embeddedHealth(server: LabServer): string {
  const state = healthOf(server);
  const { fan, psu, dimm, cpu, nic, battery } = state.parts;
  const isOld = server.model.ilo.generation < 4;
  const each = (name: string, conditions: Condition[], fields: (number: number) => Fields, { mute = false } = {}) =>
    conditions.map((condition, index) =>
      record(name, { ...fields(index + 1), ...(!mute && { STATUS: WORDS[condition] }) }),
    );
  const sensors = sensorsOf(state);
  const controllers = controllersOf(server);
  const temperatures = sensors.map(({ name, condition, celsius, caution, critical }) =>
    record('TEMP', {
      LABEL: name,
      STATUS: WORDS[condition],
      CURRENTREADING: celsius,
      CAUTION: caution,
      CRITICAL: critical,
    }),
  );
  const glance = (name: string, conditions: Condition[]): string => element(name, { STATUS: WORDS[worst(conditions)] });
  const redundancy = (name: string, conditions: Condition[]): string =>
    element(name, { REDUNDANCY: redundancyOf(conditions).replace('Non', 'Not') });
  return wrap('GET_EMBEDDED_HEALTH_DATA', [
    wrap(
      'FANS',
      each('FAN', fan, (number) => ({ LABEL: `Fan ${number}`, SPEED: 23 })),
    ),
    wrap('TEMPERATURE', temperatures),
    wrap('POWER_SUPPLIES', [
      ...each('SUPPLY', psu, (number) => ({ LABEL: `Power Supply ${number}` })),
      ...each('SMART_STORAGE_BATTERY', battery, (number) => ({ LABEL: `Battery ${number}` })),
    ]),
    wrap(
      'PROCESSORS',
      each('PROCESSOR', cpu, (number) => ({ LABEL: `Proc ${number}` }), { mute: isOld }),
    ),
    wrap('MEMORY', [
      isOld
        ? sizedDimms(server, dimm)
        : wrap(
            'MEMORY_DETAILS',
            each('CPU_1', dimm, (SOCKET) => ({ SOCKET })),
          ),
    ]),
    wrap(
      isOld ? 'NIC_INFOMATION' : 'NIC_INFORMATION',
      each('NIC', nic, (number) => ({ NETWORK_PORT: `Port ${number}`, MAC_ADDRESS: server.mac(number) }), {
        mute: isOld,
      }),
    ),
    firmwareInformation(server),
    isOld ? wrap('DRIVES', controllers.map(backplane)) : wrap('STORAGE', controllers.map(storage)),
    wrap('HEALTH_AT_A_GLANCE', [
      glance('FANS', fan),
      redundancy('FANS', fan),
      glance(
        'TEMPERATURE',
        sensors.map(({ condition }) => condition),
      ),
      glance('POWER_SUPPLIES', psu),
      redundancy('POWER_SUPPLIES', psu),
      glance(
        isOld ? 'DRIVE' : 'STORAGE',
        controllers.map(({ condition }) => condition),
      ),
    ]),
  ]);
}

function sizedDimms(server: LabServer, conditions: Condition[]): string {
  const dimms = conditions.map((condition, index) =>
    record('MEMORY_COMPONENT', {
      MEMORY_LOCATION: `PROC 1 DIMM ${index + 1}`,
      MEMORY_SIZE: condition === 'absent' ? WORDS.absent : `${server.model.memory.sizeMb} MB`,
    }),
  );
  return wrap('MEMORY_COMPONENTS', dimms);
}

function backplane({ drives }: Controller): string {
  const bay = ({ condition }: { condition: Condition }, index: number): string[] =>
    values({ DRIVE_BAY: index + 1, STATUS: condition === 'ok' ? 'Ok' : WORDS[condition] });
  return wrap('BACKPLANE', drives.flatMap(bay));
}

function storage({ card, condition, volumes, drives }: Controller): string {
  const physical = (isWanted: (id: string) => boolean): string[] =>
    drives
      .filter(({ disk }) => isWanted(disk.id))
      .map((drive) => {
        const [port, box, bay] = drive.disk.id.split(':');
        return record('PHYSICAL_DRIVE', {
          LABEL: `Port ${port} Box ${box} Bay ${bay}`,
          STATUS: WORDS[drive.condition],
        });
      });
  const logical = volumes.map((volume) =>
    wrap('LOGICAL_DRIVE', [
      ...values({ LABEL: `${volume.number}`.padStart(2, '0'), STATUS: WORDS[volume.condition] }),
      ...physical((id) => volume.disks.includes(id)),
    ]),
  );
  const LABEL = card.slot === '0' ? 'Controller on System Board' : `Controller in Slot ${card.slot}`;
  return wrap('CONTROLLER', [
    ...values({
      LABEL,
      STATUS: WORDS[condition],
      CONTROLLER_STATUS: 'OK',
      MODEL: card.model,
      SERIAL_NUMBER: card.serial,
    }),
    ...logical,
    ...physical((id) => !volumes.some(({ disks }) => disks.includes(id))),
  ]);
}

type Fields = Record<string, string | number>;

function record(name: string, fields: Fields): string {
  return wrap(name, values(fields));
}

function values(fields: Fields): string[] {
  return Object.entries(fields).map(([name, value]) => element(name, { VALUE: String(value) }));
}

function wrap(name: string, children: string[]): string {
  return `<${name}>\n${children.join('')}</${name}>\n`;
}

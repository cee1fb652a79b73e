import { isIPv4 } from 'node:net';
import type { LabServer } from '../../server.ts';
import { type Group, iloState, isLicenseKey, restoreFactoryState, type Settings, updateIlo } from '../ilo/state.ts';
import { element, type RibclCommand, type RibclNode, RibclRefusal, syntaxError } from './command.ts';

export const WILL_RESET = '<INFORM>Integrated Lights-Out will reset at the end of the script.</INFORM>\n';

/** The block and the name after GET_ or MOD_, for each group of settings. */
export const GROUPS: [Group, block: string, name: string][] = [
  ['network', 'RIB_INFO', 'NETWORK_SETTINGS'],
  ['global', 'RIB_INFO', 'GLOBAL_SETTINGS'],
  ['snmp', 'RIB_INFO', 'SNMP_IM_SETTINGS'],
  ['directory', 'DIR_INFO', 'DIR_CONFIG'],
];

/** Settings that are written as a number and read as words. The number is the place in the list. */
export const NUMBERED: Record<string, string[]> = {
  SERIAL_CLI_SPEED: ['', '9600', '19200', '38400', '57600', '115200'],
  SERIAL_CLI_STATUS: ['', 'Disabled', 'Enabled-No Authentication', 'Enabled-Authentication Required'],
  AUTHENTICATION_FAILURE_LOGGING: [
    'Disabled',
    ...['', '2nd ', '3rd ', '4th ', '5th '].map((nth) => `Enabled-every ${nth}failure`),
  ],
  HOST_POWER_SAVER: ['', 'OFF', 'MIN', 'AUTO', 'MAX'],
};

export function settingCommands(server: LabServer): Record<string, RibclCommand> {
  const commands = { ...boardCommands(server), ...serverCommands(server) };
  for (const [group, block, name] of GROUPS) {
    commands[`GET_${name}`] = {
      block,
      run: () => `<GET_${name}>\n${elementsOf(iloState(server)[group])}</GET_${name}>\n`,
    };
    commands[`MOD_${name}`] = {
      block,
      run(node) {
        updateIlo(server, (state) => modify(state[group], node));
        const movesListener =
          group === 'global' && node.children.some((child) => /_PORT$|^SSH_STATUS$/.test(child.name));
        return group === 'network' || movesListener ? WILL_RESET : '';
      },
    };
  }
  return commands;
}

export function elementsOf(settings: Settings): string {
  const elements: Record<string, Record<string, string>> = {};
  for (const [key, value] of Object.entries(settings)) {
    const [name = '', attribute = 'VALUE'] = key.split('.');
    elements[name] = { ...elements[name], [attribute]: value };
  }
  return Object.entries(elements)
    .map(([name, attributes]) => `    ${element(name, attributes)}`)
    .join('');
}

export function yesOrNo(value: string): string {
  if (!/^(?:y|yes|t|true|1|n|no|f|false|0)$/i.test(value)) throw syntaxError(value);
  return /^[yt1]/i.test(value) ? 'Y' : 'N';
}

function modify(settings: Settings, node: RibclNode): void {
  for (const { name, attributes } of node.children) {
    for (const [attribute, value] of Object.entries(attributes)) {
      store(settings, attribute === 'VALUE' ? name : `${name}.${attribute}`, value);
    }
  }
}

function store(settings: Settings, key: string, value: string): void {
  const old = settings[key];
  if (old === undefined || key === 'MAC_ADDRESS') throw syntaxError(key);
  const words = NUMBERED[key];
  if (words) {
    const chosen = /^\d$/.test(value) ? words[Number(value)] : undefined;
    if (chosen === undefined) throw syntaxError(value);
    settings[key] = chosen || old;
  } else if (/^[YN]$/.test(old)) settings[key] = yesOrNo(value);
  else if (/IP_ADDRESS|MASK|_DNS_SERVER/.test(key) && !isIPv4(value))
    throw new RibclRefusal(0x1b, 'Invalid IP address.');
  else settings[key] = value;
}

function boardCommands(server: LabServer): Record<string, RibclCommand> {
  const block = 'RIB_INFO';
  const { generation, firmware, date } = server.model.ilo;
  const edition = (): string => `iLO ${generation} ${iloState(server).licenseKey ? 'Advanced' : 'Standard'}`;
  const version = { FIRMWARE_VERSION: firmware, FIRMWARE_DATE: date, MANAGEMENT_PROCESSOR: `iLO${generation}` };
  return {
    GET_FW_VERSION: { block, run: () => element('GET_FW_VERSION', { ...version, LICENSE_TYPE: edition() }) },
    GET_ALL_LICENSES: {
      block,
      run() {
        const { licenseKey } = iloState(server);
        const fields = elementsOf({ LICENSE_TYPE: edition(), ...(licenseKey && { LICENSE_KEY: licenseKey }) });
        return `<GET_ALL_LICENSES>\n<LICENSE>\n${fields}</LICENSE>\n</GET_ALL_LICENSES>\n`;
      },
    },
    LICENSE: {
      block,
      run({ children: [action] }) {
        const licenseKey = action?.attributes.KEY ?? '';
        if (action?.name !== 'DEACTIVATE' && !isLicenseKey(licenseKey))
          throw new RibclRefusal(0x2e, 'License key error.');
        updateIlo(server, (state) => Object.assign(state, { licenseKey }));
      },
    },
    RESET_RIB: { block, run: () => WILL_RESET },
    FACTORY_DEFAULTS: {
      block,
      run() {
        restoreFactoryState(server);
        return WILL_RESET;
      },
    },
  };
}

function serverCommands(server: LabServer): Record<string, RibclCommand> {
  const block = 'SERVER_INFO';
  const get = (show: (settings: Settings) => string): RibclCommand => ({
    block,
    run: () => show(iloState(server).server),
  });
  const set = (key: string, attribute = 'VALUE'): RibclCommand => ({
    block,
    run: ({ attributes }) => updateIlo(server, (state) => store(state.server, key, attributes[attribute] ?? '')),
  });
  return {
    GET_PRODUCT_NAME: get(
      () => `<GET_PRODUCT_NAME>\n${elementsOf({ PRODUCT_NAME: server.model.product })}</GET_PRODUCT_NAME>\n`,
    ),
    GET_SERVER_NAME: get(({ SERVER_NAME = '' }) => element('SERVER_NAME', { VALUE: SERVER_NAME })),
    SERVER_NAME: set('SERVER_NAME'),
    GET_ASSET_TAG: get(({ ASSET_TAG }) => (ASSET_TAG ? element('GET_ASSET_TAG', { ASSET_TAG }) : '')),
    SET_ASSET_TAG: set('ASSET_TAG'),
    GET_SERVER_AUTO_PWR: get(
      ({ SERVER_AUTO_PWR = '' }) => `<GET_SERVER_AUTO_PWR>\n${elementsOf({ SERVER_AUTO_PWR })}</GET_SERVER_AUTO_PWR>\n`,
    ),
    SERVER_AUTO_PWR: set('SERVER_AUTO_PWR'),
    GET_HOST_POWER_SAVER_STATUS: get(({ HOST_POWER_SAVER = '' }) =>
      element('GET_HOST_POWER_SAVER', { HOST_POWER_SAVER }),
    ),
    SET_HOST_POWER_SAVER: set('HOST_POWER_SAVER', 'HOST_POWER_SAVER'),
  };
}

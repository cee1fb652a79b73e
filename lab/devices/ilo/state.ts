import type { LabServer } from '../../server.ts';

export interface IloUser {
  id: number;
  login: string;
  name: string;
  password: string;
  /** The RIBCL names of those it has. */
  privileges: string[];
}

/** By RIBCL name, in the form that the iLO reports. `A.B` is attribute B of element A. */
export type Settings = Record<string, string>;
export type Group = 'network' | 'global' | 'snmp' | 'directory' | 'server';

export interface IloState extends Record<Group, Settings> {
  users: IloUser[];
  licenseKey: string;
  /** Redfish leaves it to the client to restart the iLO after a network change. */
  restartOwed: boolean;
  restarts: number;
  /** The time until which the iLO is away. */
  awayUntil: number;
  /** How many more calls find the iLO away after its last restart, if they come before `until`. */
  turnAway?: { calls: number; until: number };
  /** How long the iLO goes on answering after it has accepted a restart. */
  restartDelayMs: number;
  /** Settings that Redfish shows, and refuses to change. */
  readOnly: string[];
}

export const PRIVILEGES = [
  'ADMIN_PRIV',
  'REMOTE_CONS_PRIV',
  'RESET_SERVER_PRIV',
  'VIRTUAL_MEDIA_PRIV',
  'CONFIG_ILO_PRIV',
];
export const MOST_USERS = 12;

export const iloState = (server: LabServer): IloState => server.state<IloState>('ilo');

export function updateIlo<Result = void>(server: LabServer, change: (state: IloState) => Result): Result {
  return server.update<IloState, Result>('ilo', change);
}

export function findUser(state: IloState, login: string): IloUser | undefined {
  return state.users.find((user) => user.login.toLowerCase() === login.toLowerCase());
}

export function addUser(state: IloState, user: Omit<IloUser, 'id'>): IloUser {
  const added = { ...user, id: Math.max(0, ...state.users.map(({ id }) => id)) + 1 };
  state.users.push(added);
  return added;
}

export function isLicenseKey(key: string): boolean {
  return /^[0-9A-Z]{25}$/.test(key.replaceAll('-', ''));
}

export function restoreFactoryState(server: LabServer): void {
  updateIlo(server, (state) =>
    Object.assign(state, factoryState(server), { restarts: state.restarts, restartDelayMs: state.restartDelayMs }),
  );
}

/** The addresses are from the range that is reserved for documentation. Nothing listens on them. */
export function factoryState(server: LabServer): IloState {
  const { user, password } = server.bmcLogin;
  const isIlo7 = server.model.ilo.generation >= 7;
  const sinceIlo4 = (settings: Settings): Settings => (server.model.ilo.generation >= 4 ? settings : {});
  const flags = (names: string, value: string): Settings => numbered(names, [''], value);
  return {
    users: [{ id: 1, login: user, name: user, password, privileges: PRIVILEGES }],
    licenseKey: '',
    restartOwed: false,
    restarts: 0,
    awayUntil: 0,
    restartDelayMs: 0,
    readOnly: ['DIR_SERVER_PORT', ...(isIlo7 ? ['SERIAL_CLI_SPEED', 'SERIAL_CLI_STATUS'] : [])],
    network: {
      ...flags('ENABLE_NIC SPEED_AUTOSELECT REG_DDNS_SERVER PING_GATEWAY', 'Y'),
      ...flags('NIC_SPEED FULL_DUPLEX', 'Automatic'),
      ...flags('DHCP_ENABLE DHCP_GATEWAY DHCP_DNS_SERVER DHCP_DOMAIN_NAME DHCP_SNTP_SETTINGS VLAN_ENABLED', 'N'),
      ...flags('DHCP_WINS_SERVER DHCP_STATIC_ROUTE REG_WINS_SERVER', 'N'),
      ...flags('PRIM_WINS_SERVER SEC_WINS_SERVER', '0.0.0.0'),
      ...sinceIlo4({ DHCPV6_SNTP_SETTINGS: 'N' }),
      SHARED_NETWORK_PORT: 'N',
      VLAN_ID: '0',
      MAC_ADDRESS: server.mac(0),
      IP_ADDRESS: `192.0.2.${(server.number % 250) + 2}`,
      SUBNET_MASK: '255.255.255.0',
      GATEWAY_IP_ADDRESS: '192.0.2.1',
      DNS_NAME: `ILO${server.serial}`,
      ...flags('DOMAIN_NAME SNTP_SERVER1 SNTP_SERVER2', ''),
      ...flags('PRIM_DNS_SERVER SEC_DNS_SERVER TER_DNS_SERVER', '0.0.0.0'),
      TIMEZONE: 'Atlantic/Reykjavik',
      ...numbered('STATIC_ROUTE_#.DEST STATIC_ROUTE_#.MASK STATIC_ROUTE_#.GATEWAY', ['1', '2', '3'], '0.0.0.0'),
    },
    global: {
      SESSION_TIMEOUT: '30',
      ...flags('F8_PROMPT_ENABLED SSH_STATUS RBSU_POST_IP IPMI_DCMI_OVER_LAN_ENABLED', 'Y'),
      ...flags('F8_LOGIN_REQUIRED ENFORCE_AES', 'N'),
      HTTPS_PORT: '443',
      HTTP_PORT: '80',
      REMOTE_CONSOLE_PORT: '17990',
      VIRTUAL_MEDIA_PORT: '17988',
      SSH_PORT: '22',
      SERIAL_CLI_STATUS: 'Enabled-Authentication Required',
      SERIAL_CLI_SPEED: isIlo7 ? '115200' : '9600',
      MIN_PASSWORD: '8',
      AUTHENTICATION_FAILURE_LOGGING: 'Enabled-every 3rd failure',
      ...sinceIlo4({ SNMP_ACCESS_ENABLED: 'Y', REMOTE_SYSLOG_ENABLE: 'N', REMOTE_SYSLOG_SERVER_ADDRESS: '' }),
    },
    snmp: {
      ...numbered('SNMP_ADDRESS_#', ['1', '2', '3'], ''),
      ...flags('RIB_TRAPS OS_TRAPS', 'Y'),
      ...sinceIlo4(numbered('SNMP_ADDRESS_#_ROCOMMUNITY', ['1', '2', '3'], '')),
      ...sinceIlo4(flags('SNMP_SYS_CONTACT SNMP_SYS_LOCATION', '')),
    },
    directory: {
      DIR_AUTHENTICATION_ENABLED: 'N',
      DIR_LOCAL_USER_ACCT: 'Y',
      DIR_SERVER_ADDRESS: '',
      DIR_SERVER_PORT: '636',
      DIR_OBJECT_DN: '',
      ...numbered('DIR_USER_CONTEXT_#', ['1', '2', '3'], ''),
      DIR_ENABLE_GRP_ACCT: 'N',
      ...numbered('DIR_GRPACCT#_NAME DIR_GRPACCT#_PRIV DIR_GRPACCT#_SID', ['1', '2', '3', '4', '5', '6'], ''),
    },
    server: { SERVER_NAME: server.name, ASSET_TAG: '', SERVER_AUTO_PWR: 'RESTORE', HOST_POWER_SAVER: 'AUTO' },
  };
}

function numbered(names: string, numbers: string[], value: string): Settings {
  const expanded = numbers.flatMap((number) => names.replaceAll('#', number).split(' '));
  return Object.fromEntries(expanded.map((name) => [name, value]));
}

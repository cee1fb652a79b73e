import type { Section } from './types.ts';

export type ResourceName = 'nic' | 'time' | 'protocols' | 'manager' | 'accounts' | 'snmp' | 'system';

/** Where Redfish keeps one RIBCL setting. */
export interface Property {
  section: Section;
  name: string;
  resourceName: ResourceName;
  /** The first that the resource has is used. `~` is the OEM section, and a number is a position in a list. */
  paths: string[][];
  form: Form;
}

/** A table maps the setting's canonical values to the property's. Of several spellings, the first is written. */
export type Form = 'text' | 'number' | Record<string, string | number | boolean | string[]>;

const FLAG: Form = { Y: true, N: false };
const SERIAL_STATUS: Form = {
  Disabled: 'Disabled',
  'Enabled-No Authentication': 'EnabledNoAuth',
  // iLO 7 has no other way to be enabled.
  'Enabled-Authentication Required': ['EnabledAuthReq', 'Enabled'],
};
const FAILURE_LOGGING: Form = {
  Disabled: 0,
  'Enabled-every failure': 1,
  'Enabled-every 2nd failure': 2,
  'Enabled-every 3rd failure': 3,
  'Enabled-every 5th failure': 5,
};

type Rows = Record<string, string | [paths: string, form: Form]>;

/** A setting exists only where the resource has its property, so one table serves iLO 4 to 7. Writes go in this order. */
export const PROPERTIES: Property[] = [
  ...rows('network', 'nic', {
    SPEED_AUTOSELECT: ['AutoNeg', FLAG],
    DHCP_ENABLE: ['DHCPv4.DHCPEnabled ~.DHCPv4.Enabled', FLAG],
    DHCP_GATEWAY: ['DHCPv4.UseGateway ~.DHCPv4.UseGateway', FLAG],
    DHCP_DNS_SERVER: ['DHCPv4.UseDNSServers ~.DHCPv4.UseDNSServers', FLAG],
    DHCP_DOMAIN_NAME: ['DHCPv4.UseDomainName ~.DHCPv4.UseDomainName', FLAG],
    DHCP_SNTP_SETTINGS: ['DHCPv4.UseNTPServers ~.DHCPv4.UseNTPServers', FLAG],
    DHCP_STATIC_ROUTE: ['DHCPv4.UseStaticRoutes ~.DHCPv4.UseStaticRoutes', FLAG],
    DHCP_WINS_SERVER: ['~.DHCPv4.UseWINSServers', FLAG],
    IP_ADDRESS: 'IPv4StaticAddresses.0.Address IPv4Addresses.0.Address',
    SUBNET_MASK: 'IPv4StaticAddresses.0.SubnetMask IPv4Addresses.0.SubnetMask',
    GATEWAY_IP_ADDRESS: 'IPv4StaticAddresses.0.Gateway IPv4Addresses.0.Gateway',
    VLAN_ENABLED: ['VLAN.VLANEnable', FLAG],
    VLAN_ID: ['VLAN.VLANId', 'number'],
    DNS_NAME: '~.HostName HostName',
    DOMAIN_NAME: '~.DomainName',
    PING_GATEWAY: ['~.PingGatewayOnStartup', FLAG],
    REG_DDNS_SERVER: ['~.IPv4.DDNSRegistration', FLAG],
    REG_WINS_SERVER: ['~.IPv4.WINSRegistration', FLAG],
    ...listed('#_DNS_SERVER', 'PRIM SEC TER', '~.IPv4.DNSServers.#'),
    ...listed('#_WINS_SERVER', 'PRIM SEC', '~.IPv4.WINSServers.#'),
    ...listed('STATIC_ROUTE_#.DEST', '1 2 3', '~.IPv4.StaticRoutes.#.Destination'),
    ...listed('STATIC_ROUTE_#.MASK', '1 2 3', '~.IPv4.StaticRoutes.#.SubnetMask'),
    ...listed('STATIC_ROUTE_#.GATEWAY', '1 2 3', '~.IPv4.StaticRoutes.#.Gateway'),
    ...listed('IPV6_#_DNS_SERVER', 'PRIM SEC TER', '~.IPv6.DNSServers.#'),
    IPV6_ADDR_AUTOCFG: ['~.IPv6.SLAACEnabled', FLAG],
    IPV6_REG_DDNS_SERVER: ['~.IPv6.DDNSRegistration', FLAG],
    DHCPV6_STATEFUL_ENABLE: ['~.DHCPv6.StatefulModeEnabled', FLAG],
    DHCPV6_STATELESS_ENABLE: ['~.DHCPv6.StatelessModeEnabled', FLAG],
    DHCPV6_DNS_SERVER: ['~.DHCPv6.UseDNSServers', FLAG],
    DHCPV6_DOMAIN_NAME: ['~.DHCPv6.UseDomainName', FLAG],
    DHCPV6_SNTP_SETTINGS: ['~.DHCPv6.UseNTPServers', FLAG],
    DHCPV6_RAPID_COMMIT: ['~.DHCPv6.UseRapidCommit', FLAG],
  }),
  ...rows('network', 'time', listed('SNTP_SERVER#', '1 2', 'StaticNTPServers.#')),
  ...rows('global_settings', 'time', { PROPAGATE_TIME_TO_HOST: ['PropagateTimeToHost', FLAG] }),
  ...rows('global_settings', 'protocols', {
    HTTP_PORT: ['HTTP.Port', 'number'],
    HTTPS_PORT: ['HTTPS.Port', 'number'],
    SSH_PORT: ['SSH.Port', 'number'],
    SSH_STATUS: ['SSH.ProtocolEnabled', FLAG],
    REMOTE_CONSOLE_PORT: ['KVMIP.Port', 'number'],
    VIRTUAL_MEDIA_PORT: ['VirtualMedia.Port', 'number'],
    IPMI_DCMI_OVER_LAN_ENABLED: ['IPMI.ProtocolEnabled', FLAG],
    SNMP_ACCESS_ENABLED: ['SNMP.ProtocolEnabled', FLAG],
    SNMP_PORT: ['SNMP.Port', 'number'],
    SNMP_TRAP_PORT: ['~.SNMPTrapPort', 'number'],
    REMOTE_SYSLOG_ENABLE: ['~.RemoteSyslogEnabled', FLAG],
    REMOTE_SYSLOG_PORT: ['~.RemoteSyslogPort', 'number'],
    REMOTE_SYSLOG_SERVER_ADDRESS: '~.RemoteSyslogServer',
    ALERTMAIL_ENABLE: ['~.AlertMailEnabled', FLAG],
    ALERTMAIL_EMAIL_ADDRESS: '~.AlertMailEmail',
    ALERTMAIL_SENDER_DOMAIN: '~.AlertMailSenderDomain',
    ALERTMAIL_SMTP_SERVER: '~.AlertMailSMTPServer',
    ALERTMAIL_SMTP_PORT: ['~.AlertMailSMTPPort', 'number'],
  }),
  ...rows('global_settings', 'manager', {
    SESSION_TIMEOUT: ['~.IdleConnectionTimeoutMinutes', 'number'],
    F8_PROMPT_ENABLED: ['~.iLORBSUEnabled', FLAG],
    F8_LOGIN_REQUIRED: ['~.RequiredLoginForiLORBSU', FLAG],
    RBSU_POST_IP: ['~.iLOIPduringPOSTEnabled', FLAG],
    RIBCL_STATUS: ['~.RIBCLEnabled', FLAG],
    SERIAL_CLI_SPEED: ['~.SerialCLISpeed', 'number'],
    SERIAL_CLI_STATUS: ['~.SerialCLIStatus', SERIAL_STATUS],
  }),
  ...rows('global_settings', 'accounts', {
    MIN_PASSWORD: ['~.MinPasswordLength MinPasswordLength', 'number'],
    AUTHENTICATION_FAILURE_LOGGING: ['~.AuthFailureLoggingThreshold', FAILURE_LOGGING],
    AUTHENTICATION_FAILURE_DELAY_SECS: ['~.AuthFailureDelayTimeSeconds', 'number'],
    AUTHENTICATION_FAILURES_BEFORE_DELAY: ['~.AuthFailuresBeforeDelay', 'number'],
  }),
  ...rows('directory', 'accounts', {
    DIR_AUTHENTICATION_ENABLED: ['LDAP.ServiceEnabled', FLAG],
    DIR_LOCAL_USER_ACCT: ['LocalAccountAuth', { Y: 'Enabled', N: 'Disabled' }],
    DIR_SERVER_ADDRESS: 'LDAP.ServiceAddresses.0',
    DIR_SERVER_PORT: ['~.DirectorySettings.LdapServerPort', 'number'],
    ...listed('DIR_USER_CONTEXT_#', '1 2 3', 'LDAP.LDAPService.SearchSettings.BaseDistinguishedNames.#'),
  }),
  ...rows('snmp', 'snmp', {
    SNMP_SYS_CONTACT: 'Contact',
    SNMP_SYS_LOCATION: 'Location',
    SNMP_SYSTEM_ROLE: 'Role',
    SNMP_SYSTEM_ROLE_DETAIL: 'RoleDetail',
    RIB_TRAPS: ['AlertsEnabled', FLAG],
    ...listed('SNMP_ADDRESS_#', '1 2 3', 'AlertDestinations.#'),
    ...listed('SNMP_ADDRESS_#_ROCOMMUNITY', '1 2 3', 'ReadCommunities.#'),
  }),
  ...rows('server', 'system', { SERVER_NAME: 'HostName', ASSET_TAG: 'AssetTag' }),
];

function rows(section: Section, resourceName: ResourceName, table: Rows): Property[] {
  return Object.entries(table).map(([name, row]) => {
    const [paths, form] = typeof row === 'string' ? [row, 'text' as const] : row;
    return { section, name, resourceName, paths: paths.split(' ').map((path) => path.split('.')), form };
  });
}

function listed(name: string, fillers: string, path: string): Rows {
  const entries = fillers.split(' ').map((filler, index) => [name.replace('#', filler), path.replace('#', `${index}`)]);
  return Object.fromEntries(entries);
}

import { type BmcRequest, type BmcRoute, collection, Refusal, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { FLAG, type Property, propertyRoute } from './properties.ts';
import { restartIlo } from './restart.ts';
import { type Group, iloState, isLicenseKey, restoreFactoryState, updateIlo } from './state.ts';

const MANAGER = 'Managers/1';
const NIC = `${MANAGER}/EthernetInterfaces/1`;
const LICENSES = `${MANAGER}/LicenseService`;
const FACTORY_RESET = `${MANAGER}/Actions/Oem/Hpe/HpeiLO.ResetToFactoryDefaults`;

/** The iLO's settings as Redfish shows them. */
export function managerRoutes(server: LabServer): BmcRoute[] {
  const modern = server.model.ilo.generation > 4;
  const named = (path: string, Name: string): BmcRoute => ({ path, get: () => ({ Id: path.split('/').at(-1), Name }) });
  return [
    { path: MANAGER, get: (request) => managerLinks(server, request) },
    { path: `${MANAGER}/EthernetInterfaces`, get: (request) => collection(request, 'Network Interfaces', [NIC]) },
    { path: NIC, get: (request) => nicIdentity(server, request) },
    named(NIC, 'Manager Dedicated Network Interface'),
    named(`${MANAGER}/NetworkProtocol`, 'Manager Network Services'),
    named(`${MANAGER}/SnmpService`, 'SNMP Service'),
    named(`${MANAGER}/DateTime`, 'iLO Date and Time Settings'),
    { path: `${MANAGER}/DateTime`, get: () => configurationState(server) },
    { path: `${MANAGER}/NetworkProtocol`, get: ({ oem }) => ({ Oem: { [oem]: configurationState(server) } }) },
    propertyRoute(server, NIC, nicProperties(modern), true),
    propertyRoute(
      server,
      `${MANAGER}/DateTime`,
      listed('StaticNTPServers', 'network', 'SNTP_SERVER1 SNTP_SERVER2'),
      true,
    ),
    propertyRoute(server, `${MANAGER}/NetworkProtocol`, PROTOCOLS, true),
    propertyRoute(server, `${MANAGER}/SnmpService`, SNMP),
    propertyRoute(server, MANAGER, [...ACCESS, serialStatus(server)]),
    propertyRoute(server, 'AccountService', [
      ['~.MinPasswordLength', 'global', 'MIN_PASSWORD', 'number'],
      ...(modern ? LDAP : []),
    ]),
    propertyRoute(server, 'Systems/1', [
      ['HostName', 'server', 'SERVER_NAME'],
      ['AssetTag', 'server', 'ASSET_TAG'],
    ]),
    ...licenseRoutes(server),
    {
      path: FACTORY_RESET,
      post() {
        restoreFactoryState(server);
        restartIlo(server);
      },
    },
  ];
}

function managerLinks(server: LabServer, { link, oem }: BmcRequest): Resource {
  const { licenseKey } = iloState(server);
  return {
    EthernetInterfaces: link(`${MANAGER}/EthernetInterfaces`),
    NetworkProtocol: link(`${MANAGER}/NetworkProtocol`),
    Oem: {
      [oem]: {
        Actions: { [`#${oem}iLO.ResetToFactoryDefaults`]: { target: link(FACTORY_RESET)['@odata.id'] } },
        License: licenseKey
          ? {
              LicenseKey: `${'XXXXX-'.repeat(4)}${licenseKey.slice(-5)}`,
              LicenseString: 'iLO Advanced',
              LicenseType: 'Perpetual',
            }
          : { LicenseString: 'iLO Standard', LicenseType: 'Unlicensed' },
        Links: {
          DateTimeService: link(`${MANAGER}/DateTime`),
          LicenseService: link(LICENSES),
          SNMPService: link(`${MANAGER}/SnmpService`),
        },
      },
    },
  };
}

function nicIdentity(server: LabServer, { oem }: BmcRequest): Resource {
  return { MACAddress: server.mac(0), InterfaceEnabled: true, Oem: { [oem]: configurationState(server) } };
}

function configurationState(server: LabServer): Resource {
  return { ConfigurationSettings: iloState(server).restartOwed ? 'SomePendingReset' : 'Current' };
}

function licenseRoutes(server: LabServer): BmcRoute[] {
  const install = (licenseKey: string): void => void updateIlo(server, (state) => Object.assign(state, { licenseKey }));
  const installed = (): boolean => iloState(server).licenseKey !== '';
  return [
    {
      path: LICENSES,
      get: (request) => collection(request, 'Licenses', installed() ? [`${LICENSES}/1`] : []),
      post({ body }) {
        if (!isLicenseKey(String(body.LicenseKey))) throw new Refusal(400, 'iLO.2.14.InvalidLicenseKey');
        install(String(body.LicenseKey));
      },
    },
    { path: `${LICENSES}/1`, get: () => (installed() ? { Id: '1' } : undefined), delete: () => install('') },
  ];
}

function nicProperties(modern: boolean): Property[] {
  const address = modern ? 'IPv4StaticAddresses.0' : 'IPv4Addresses.0';
  const dhcp = modern ? 'DHCPv4' : '~.DHCPv4';
  return [
    [modern ? 'DHCPv4.DHCPEnabled' : '~.DHCPv4.Enabled', 'network', 'DHCP_ENABLE', FLAG],
    [`${dhcp}.UseGateway`, 'network', 'DHCP_GATEWAY', FLAG],
    [`${dhcp}.UseDNSServers`, 'network', 'DHCP_DNS_SERVER', FLAG],
    [`${dhcp}.UseDomainName`, 'network', 'DHCP_DOMAIN_NAME', FLAG],
    [`${dhcp}.UseNTPServers`, 'network', 'DHCP_SNTP_SETTINGS', FLAG],
    ['~.DHCPv6.UseNTPServers', 'network', 'DHCPV6_SNTP_SETTINGS', FLAG],
    [`${address}.Address`, 'network', 'IP_ADDRESS'],
    [`${address}.SubnetMask`, 'network', 'SUBNET_MASK'],
    [`${address}.Gateway`, 'network', 'GATEWAY_IP_ADDRESS'],
    ['VLAN.VLANEnable', 'network', 'VLAN_ENABLED', FLAG],
    ['VLAN.VLANId', 'network', 'VLAN_ID', 'number'],
    ['~.HostName', 'network', 'DNS_NAME'],
    ['~.DomainName', 'network', 'DOMAIN_NAME'],
    ['~.PingGatewayOnStartup', 'network', 'PING_GATEWAY', FLAG],
    ['~.IPv4.DDNSRegistration', 'network', 'REG_DDNS_SERVER', FLAG],
    ...listed('~.IPv4.DNSServers', 'network', 'PRIM_DNS_SERVER SEC_DNS_SERVER TER_DNS_SERVER'),
  ];
}

function listed(path: string, group: Group, settings: string): Property[] {
  return settings.split(' ').map((setting, index) => [`${path}.${index}`, group, setting]);
}

const PROTOCOLS: Property[] = [
  ['HTTP.Port', 'global', 'HTTP_PORT', 'number'],
  ['HTTPS.Port', 'global', 'HTTPS_PORT', 'number'],
  ['SSH.Port', 'global', 'SSH_PORT', 'number'],
  ['SSH.ProtocolEnabled', 'global', 'SSH_STATUS', FLAG],
  ['IPMI.ProtocolEnabled', 'global', 'IPMI_DCMI_OVER_LAN_ENABLED', FLAG],
  ['SNMP.ProtocolEnabled', 'global', 'SNMP_ACCESS_ENABLED', FLAG],
  ['KVMIP.Port', 'global', 'REMOTE_CONSOLE_PORT', 'number'],
  ['VirtualMedia.Port', 'global', 'VIRTUAL_MEDIA_PORT', 'number'],
  ['~.RemoteSyslogEnabled', 'global', 'REMOTE_SYSLOG_ENABLE', FLAG],
  ['~.RemoteSyslogServer', 'global', 'REMOTE_SYSLOG_SERVER_ADDRESS'],
];

const SNMP: Property[] = [
  ['Contact', 'snmp', 'SNMP_SYS_CONTACT'],
  ['Location', 'snmp', 'SNMP_SYS_LOCATION'],
  ['AlertsEnabled', 'snmp', 'RIB_TRAPS', FLAG],
  ...listed('AlertDestinations', 'snmp', 'SNMP_ADDRESS_1 SNMP_ADDRESS_2 SNMP_ADDRESS_3'),
  ...listed(
    'ReadCommunities',
    'snmp',
    'SNMP_ADDRESS_1_ROCOMMUNITY SNMP_ADDRESS_2_ROCOMMUNITY SNMP_ADDRESS_3_ROCOMMUNITY',
  ),
];

function serialStatus({ model }: LabServer): Property {
  const [open, guarded] = model.ilo.generation >= 7 ? ['Enabled', 'Enabled'] : ['EnabledNoAuth', 'EnabledAuthReq'];
  const words = { Disabled: 'Disabled', 'Enabled-No Authentication': open, 'Enabled-Authentication Required': guarded };
  return ['~.SerialCLIStatus', 'global', 'SERIAL_CLI_STATUS', words];
}

const ACCESS: Property[] = [
  ['~.IdleConnectionTimeoutMinutes', 'global', 'SESSION_TIMEOUT', 'number'],
  ['~.iLORBSUEnabled', 'global', 'F8_PROMPT_ENABLED', FLAG],
  ['~.RequiredLoginForiLORBSU', 'global', 'F8_LOGIN_REQUIRED', FLAG],
  ['~.iLOIPduringPOSTEnabled', 'global', 'RBSU_POST_IP', FLAG],
  ['~.SerialCLISpeed', 'global', 'SERIAL_CLI_SPEED', 'number'],
];

const LDAP: Property[] = [
  ['LocalAccountAuth', 'directory', 'DIR_LOCAL_USER_ACCT', { Y: 'Enabled', N: 'Disabled' }],
  ['LDAP.ServiceEnabled', 'directory', 'DIR_AUTHENTICATION_ENABLED', FLAG],
  ['LDAP.ServiceAddresses.0', 'directory', 'DIR_SERVER_ADDRESS'],
  ['~.DirectorySettings.LdapServerPort', 'directory', 'DIR_SERVER_PORT', 'number'],
];

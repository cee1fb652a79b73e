import type { Rules, Section, Settings, Stage } from './types.ts';
import { flagOf } from './values.ts';

/** Values that shut the scripting interfaces, or the local accounts that they are used with. */
const CLOSING: Record<string, 'Y' | 'N'> = {
  ENABLE_NIC: 'N',
  ILO_FUNCT_ENABLED: 'N',
  RIBCL_STATUS: 'N',
  WEBSERVER_STATUS: 'N',
  DIR_LOCAL_USER_ACCT: 'N',
  AUTH_TWOFACTOR_ENABLE: 'Y',
  LOCK_CONFIGURATION: 'Y',
};

const RESTARTING_GLOBALS =
  /^(?:HTTPS?|SSH|REMOTE_CONSOLE|VIRTUAL_MEDIA|RAWVSP|TERMINAL_SERVICES)_PORT$|^SSH_STATUS$|^ENFORCE_AES$/;
/** The only network settings that cannot come between the operator and the iLO. */
const HARMLESS_NETWORK = /(?<!D)DNS_SERVER$|WINS_SERVER$|SNTP|^TIMEZONE$|^PING_GATEWAY$|^WEB_AGENT/;
const NETWORK_NAMES = /^DNS_NAME$|DOMAIN_NAME$|REG_DDNS_SERVER$/;

/** Settings that a lease overrides, and the switch that lets it. */
const LEASED: [RegExp, string][] = [
  [/^(?:IP_ADDRESS|SUBNET_MASK)$/, 'DHCP_ENABLE'],
  [/^GATEWAY_IP_ADDRESS$/, 'DHCP_GATEWAY'],
  [/^(?:PRIM|SEC|TER)_DNS_SERVER$/, 'DHCP_DNS_SERVER'],
  [/^(?:PRIM|SEC)_WINS_SERVER$/, 'DHCP_WINS_SERVER'],
  [/^STATIC_ROUTE_/, 'DHCP_STATIC_ROUTE'],
  [/^DOMAIN_NAME$/, 'DHCP_DOMAIN_NAME'],
  [/^SNTP_SERVER/, 'DHCP_SNTP_SETTINGS'],
];

export function stageOf(section: Section, name: string, value: string): Stage {
  if (closes(name, value)) return 'closing';
  if (section === 'network') return 'network';
  return section === 'global_settings' && RESTARTING_GLOBALS.test(name) ? 'ports' : 'settings';
}

export function risksLockout(section: Section, name: string, value: string, rules: Rules): boolean {
  if (closes(name, value) || name === 'HTTPS_PORT' || (name === 'ENFORCE_AES' && value === 'Y')) return true;
  if (section !== 'network' || HARMLESS_NETWORK.test(name)) return false;
  return !NETWORK_NAMES.test(name) || rules.reachedByName;
}

/** DHCP or autonegotiation, if the same task turns that on for this setting. A capture holds both the switch and the value. */
export function supplierOf(name: string, stated: Settings, current: Settings): string | undefined {
  if (/^(?:NIC_SPEED|FULL_DUPLEX)$/.test(name) && stated.get('SPEED_AUTOSELECT') === 'Y') return 'autonegotiation';
  return stated.get('DHCP_ENABLE') === 'Y' && isLeased(name, new Map([...current, ...stated])) ? 'DHCP' : undefined;
}

/** Whether, with these network settings, a DHCP lease overrides the named one. */
export function isLeased(name: string, settings: Settings): boolean {
  const [, toggle] = LEASED.find(([pattern]) => pattern.test(name)) ?? [];
  return toggle !== undefined && ['DHCP_ENABLE', toggle].every((each) => flagOf(settings.get(each) ?? '') === 'Y');
}

function closes(name: string, value: string): boolean {
  return name in CLOSING && CLOSING[name] === flagOf(value);
}

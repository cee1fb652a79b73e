import { isLeased } from './risks.ts';
import type { Obstacle, Settings } from './types.ts';

/**
 * Writes that an iLO's Redfish service would refuse, so that a task fails before its first write. The rules are from the
 * schemas that iLO 5 to 7 serve: `StaticNTPServers` in HpeiLODateTime, and `readonly` in HpeiLO and HpeiLOAccountService.
 */
export function obstacleTo(name: string, section: Settings, generation: number): Obstacle | undefined {
  if (name.startsWith('SNTP_SERVER')) return timeServerObstacle(name, section);
  if (name.startsWith('SERIAL_CLI_') && generation >= 7) {
    return { reason: `is read-only on iLO ${generation}`, hint: 'Remove it for this server, or set unknown: skip.' };
  }
  if (name === 'DIR_SERVER_PORT' && !section.get('DIR_SERVER_ADDRESS')) {
    return {
      reason: "can be set through Redfish only with the directory server's address",
      hint: 'Give DIR_SERVER_ADDRESS as well.',
      cause: 'DIR_SERVER_ADDRESS',
    };
  }
  return undefined;
}

function timeServerObstacle(name: string, network: Settings): Obstacle | undefined {
  const usesDhcpv6 = ['DHCPV6_STATEFUL_ENABLE', 'DHCPV6_STATELESS_ENABLE'].some((mode) => network.get(mode) !== 'N');
  const switches = [
    ...(isLeased(name, network) ? ['DHCP_SNTP_SETTINGS'] : []),
    ...(usesDhcpv6 && network.get('DHCPV6_SNTP_SETTINGS') === 'Y' ? ['DHCPV6_SNTP_SETTINGS'] : []),
  ];
  if (switches.length === 0) return undefined;
  return {
    reason: 'cannot be set while the iLO takes its time servers from DHCP',
    hint: `Set ${switches.join(' and ')} to No in the same task.`,
    cause: switches[0],
  };
}

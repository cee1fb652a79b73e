import type { Boards } from '../../../formats/discovery/allboards.ts';
import type { DiscoveryData } from '../../../formats/discovery/lookup.ts';
import type { SectionName } from '../../../formats/discovery/section-names.ts';
import type { Identity } from '../../smbios/smbios.ts';

/** Undefined if the BMC does not tell. */
export type BmcSection = (boards?: Boards) => Promise<DiscoveryData | undefined>;

/** A server as its BMC describes it. While it is off, the description dates from its last POST. */
export interface RemoteServer {
  route: 'redfish' | 'ribcl';
  identity: Identity;
  /** Parts of the `hpdiscovery` fact. Disk names and the like belong to a running system, so no BMC has them all. */
  sections: Partial<Record<SectionName, BmcSection>>;
}

/** A BMC pads its text with spaces, and gives an empty one for what it does not know. */
export function trimmed(text: string | undefined): string | undefined {
  return text?.trim() || undefined;
}

/** As Linux writes it. */
export function macAddress(text: string | undefined): string | undefined {
  const digits = text?.replace(/[\s:-]/g, '').toLowerCase() ?? '';
  return /^(?!0+$)[\da-f]{12}$/.test(digits) ? digits.replace(/..(?!$)/g, '$&:') : undefined;
}

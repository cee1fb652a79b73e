import { decodeText } from '../../../common/text.ts';
import { childrenNamed, parseXml, type XmlElement } from '../../../common/xml.ts';
import { at, listAt, oemOf, textAt } from '../../redfish/resource.ts';
import { identityOf } from '../server-identity.ts';

const LONGEST_TEXT = 100;
/** The serial numbers that an inventory can hold unchanged. Others are dropped: an altered one matches no server. */
const SERIAL = /^\w[\w ./-]{0,63}$/;

/** What a BMC tells without a login. What it does not tell is null. */
export interface Identity {
  kind: 'server' | 'enclosure';
  /** Such as `iLO 5`. */
  bmc: string | null;
  firmware: string | null;
  model: string | null;
  serial: string | null;
  /** The BMC's own name. */
  hostname: string | null;
}

/** From the bodies of /xmldata and of the Redfish root. Undefined if neither is a BMC's. */
export function identify(replies: { xmldata?: Buffer; root?: Buffer }): Identity | undefined {
  const xml = fromXmldata(parsed(replies.xmldata, (text) => parseXml({ name: 'xmldata', text })));
  const root = fromRoot(parsed(replies.root, JSON.parse));
  if (!xml || !root) return xml ?? root;
  return { ...root, ...Object.fromEntries(Object.entries(xml).filter(([, value]) => value !== null)) };
}

function parsed<T>(body: Buffer | undefined, parse: (text: string) => T): T | undefined {
  try {
    // Firmware pads its fields with zero bytes as well as with spaces.
    const bytes = body?.filter((byte) => byte !== 0);
    return bytes && parse(decodeText(bytes, 'a reply'));
  } catch {
    // Any web server may be at the address.
    return undefined;
  }
}

/** The layout is that of the captured iLO and enclosure replies in https://github.com/bmc-toolbox/bmclib */
function fromXmldata(rimp: XmlElement | undefined): Identity | undefined {
  if (rimp?.name !== 'RIMP') return undefined;
  const field = (section: string, name: string): string | null =>
    tidy(childrenNamed(rimp, section).flatMap((each) => childrenNamed(each, name))[0]?.text);
  const isEnclosure = childrenNamed(rimp, 'INFRA2').length > 0;
  const product = field('MP', 'PN');
  return {
    kind: isEnclosure ? 'enclosure' : 'server',
    bmc: /\((iLO ?\d*)\)/.exec(product ?? '')?.[1] ?? product,
    firmware: field('MP', 'FWRI'),
    model: isEnclosure ? field('INFRA2', 'PN') : field('HSI', 'SPN'),
    serial: serialOf(isEnclosure ? field('INFRA2', 'ENCL_SN') : field('HSI', 'SBSN')),
    hostname: null,
  };
}

/** An iLO's factory name holds a serial number, but anyone may have changed the name or the board, so it is not used. */
function fromRoot(root: unknown): Identity | undefined {
  if (textAt(root, 'RedfishVersion') === undefined && at(root, 'Systems') === undefined) return undefined;
  const [manager] = listAt(oemOf(root), 'Manager');
  const vendor = tidy(textAt(root, 'Vendor'));
  return {
    kind: 'server',
    bmc: tidy(textAt(manager, 'ManagerType')) ?? (vendor ? `Redfish (${vendor})` : 'Redfish'),
    firmware: tidy(textAt(manager, 'ManagerFirmwareVersion')),
    // Other makers name their BMC here.
    model: manager ? tidy(textAt(root, 'Product')) : null,
    serial: serialOf(tidy(textAt(root, 'Oem', 'Dell', 'ServiceTag'))),
    hostname: tidy(textAt(manager, 'HostName')),
  };
}

function tidy(text: string | undefined): string | null {
  return text?.trim().slice(0, LONGEST_TEXT) || null;
}

function serialOf(text: string | null): string | null {
  return text !== null && SERIAL.test(text) && identityOf([text], []).serials.length > 0 ? text : null;
}

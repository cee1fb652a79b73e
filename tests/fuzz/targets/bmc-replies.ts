import { inventoryText } from '../../../cli/discover/inventory-file.ts';
import { identify } from '../../../hardware/bmc/anonymous/identify.ts';
import { loadInventory } from '../../../inventory/load.ts';
import { sampleFiles, saved } from '../support.ts';

export const seeds = () => [
  ...sampleFiles('xmldata'),
  '<RIMP><HSI><SBSN>007 </SBSN><SPN>ProLiant "DL"</SPN></HSI><MP><PN>Lights-Out (iLO 2)</PN></MP></RIMP>',
  '{"RedfishVersion":"1","Product":"{{ a }}","Oem":{"Hpe":{"Manager":[{"ManagerType":"iLO 7"}]}}}',
];

/** Whatever a device answers, the inventory that is written of it has that one host. */
export async function read(bytes, scratch) {
  const identity = identify({ xmldata: bytes, root: bytes });
  if (!identity) return;
  const found = { ...identity, address: '192.0.2.1', url: 'https://192.0.2.1', fingerprint: 'AB' };
  const inventory = await loadInventory([saved(Buffer.from(inventoryText([found], 'hosts')), scratch)]);
  if (inventory.select('all').join() !== 'bmc-192-0-2-1') throw new Error('a reply has changed the list of hosts');
}

import { listInventory } from '../../../inventory/listing.ts';
import { loadInventory } from '../../../inventory/load.ts';
import { expectRefusal, manualBlocks, ourFiles, sampleFiles, saved, textFile, unlessRefused } from '../support.ts';

export const seeds = () => [
  ...ourFiles('playbooks', /racks\.ini$/),
  ...manualBlocks('ini'),
  ...sampleFiles('inventories'),
  '# all:&r[0:2]:!~r0[13],b*\n[r]\nr[01:09:2]:22 a="1, 2" b=\'{"c": [1]}\'\n[::1]:2\n[b:children]\nr\n[b:vars]\nd=1 # e\n',
  '# a[-1],h?\nall:\n  children:\n    a:\n      hosts:\n        h[a:c]: {v: 1}\n      vars: {ansible_group_priority: 2}\n',
];

/** The first line is also tried as a host pattern. */
export async function read(bytes, scratch) {
  const inventory = await loadInventory([saved(bytes, scratch)]).catch(expectRefusal);
  if (!inventory) return;
  unlessRefused(() => listInventory(inventory));
  unlessRefused(() => inventory.select(textFile(bytes).text.split('\n')[0].slice(2)));
}

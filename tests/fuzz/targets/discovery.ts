import { format as allboards } from '../../../formats/discovery/allboards.ts';
import { hwquery } from '../../../formats/discovery/hwquery.ts';
import { ifhw } from '../../../formats/discovery/ifhw-evaluate.ts';
import { format, formatDiscovery, parseDiscovery } from '../../../formats/discovery/xml.ts';
import { ourFiles, passesCheck, textFile, unlessRefused } from '../support.ts';

const EXPRESSION = 'not (PCI:"Smart Array" or HWQ:TotalRAM gte 900) and HWQ:ROMDate lt 12/31/2014';
const facts = {
  SystemName: 'ProLiant DL380 G7',
  TotalRAM: 8192,
  ROMDate: '01/05/2015',
  PCIDevices: [{ Id: '103C323A', SubID: '103C3245', Name: 'Smart Array P410i', OtherNames: ['RAID'] }],
};

export const seeds = () => [
  formatDiscovery(facts),
  ...ourFiles('tests/e2e/fixtures/toolkit', /allboards\.xml$/),
  EXPRESSION,
];

export function read(bytes) {
  const file = textFile(bytes);
  if (!file.text.startsWith('<')) unlessRefused(() => ifhw(facts, file.text));
  else if (allboards.recognises(file)) passesCheck(allboards, file);
  else if (passesCheck(format, file)) {
    const discovery = parseDiscovery(file);
    unlessRefused(() => [hwquery(discovery, 'Smart'), ifhw(discovery, EXPRESSION)]);
  }
}

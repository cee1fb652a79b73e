import { HostGraph } from '../../../inventory/graph.ts';
import { findHeader } from '../../../inventory/spreadsheet/header.ts';
import { SheetReader } from '../../../inventory/spreadsheet/hosts.ts';
import { manualBlocks, textFile, unlessRefused } from '../support.ts';

export const seeds = () => [
  ...manualBlocks('csv'),
  'sep=;\nRack 7;;\n\nHost;"iLO\nIP";Password;Groups;;\nn1;192.000.002.010;"a;""b";web, db\n# n2;;\nTwo hosts;;\n',
  'IP\tiLO URL\tMAC\tS/N\tSSH port\n192.0.2.5/24\thttps://[2001:db8::1]:8443/\t3ca8.2a00.0002\t="007"\t22\n',
];

export function read(bytes) {
  unlessRefused(() => {
    const file = { name: 'rack.csv', text: textFile(bytes).text };
    const header = findHeader(file);
    if (header) new SheetReader(new HostGraph()).read(file, header);
  });
}

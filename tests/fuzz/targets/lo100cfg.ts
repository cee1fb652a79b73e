import { format } from '../../../modules/hardware/lo100cfg/format.ts';
import { passesCheck, textFile } from '../support.ts';

export const seeds = () => [
  `<?xml version="1.0"?>
<lo100cfg>
  <serial_port mode="shared"/>
  <serial_over_lan enabled="yes" baud_rate="115200"/>
  <nic mode="static" type="dedicated">
    <ipv4 address="198.51.100.77" mask="255.255.255.0" gateway=""/>
    <vlan id="300"/>
  </nic>
  <users>
    <user id="3" name="ops" password="a &amp; b" privilege_level="administrator"/>
  </users>
</lo100cfg>`,
];

export const read = (bytes) => passesCheck(format, textFile(bytes));

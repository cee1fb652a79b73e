import { parseConfig } from '../../../hardware/ssacli/parse.ts';
import { refusalIn } from '../../../hardware/ssacli/replies.ts';
import { parseVolumeStatus } from '../../../hardware/ssacli/vol-status.ts';
import { storageFacts } from '../../../hardware/storage/health.ts';
import { sampleFiles, unlessRefused } from '../support.ts';

export const seeds = () => [
  `Smart Array P420 in Slot 1
   Controller Status: OK
   array A (SAS, Unused Space: 0  MB)
      logicaldrive 1 (279.4 GB, RAID 1, OK)
      physicaldrive 1I:1:1 (port 1I:box 1:bay 1, SAS, 300 GB, OK)
`,
  ...sampleFiles('acu', /ssacli|vol_status/),
];

export function read(bytes) {
  const stdout = bytes.toString();
  refusalIn({ rc: 1, stdout, stderr: '' });
  unlessRefused(() => storageFacts(parseConfig(stdout)));
  unlessRefused(() => storageFacts(parseVolumeStatus(stdout)));
}

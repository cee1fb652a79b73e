import { unframe } from '../../../hardware/ribcl/framing.ts';
import { failureOf, parseReply } from '../../../hardware/ribcl/reply.ts';
import { format } from '../../../modules/hardware/hponcfg/format.ts';
import { manualBlocks, ourFiles, passesCheck, sampleFiles, textFile, unlessRefused } from '../support.ts';

export const seeds = () => [
  ...ourFiles('tests/e2e/fixtures/toolkit', /ilo\.xml$/),
  ...manualBlocks('xml'),
  ...sampleFiles('ribcl'),
  'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n7\r\n<RIBCL>\r\n1b\r\n<RESPONSE STATUS="0x0001"/>\r\n0\r\n\r\n',
];

export function read(bytes) {
  passesCheck(format, textFile(bytes));
  unlessRefused(() => failureOf(parseReply(unframe(bytes).text)));
}

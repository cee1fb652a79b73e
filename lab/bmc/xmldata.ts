import type { ServerResponse } from 'node:http';
import { escapeMarkup } from '../../common/escape.ts';
import type { LabServer } from '../server.ts';

/** What an iLO tells anyone at /xmldata?item=all. Returns the status. */
export function serveXmldata(server: LabServer, response: ServerResponse): number {
  return response.writeHead(200, { 'Content-Type': 'text/xml' }).end(xmldata(server)).statusCode;
}

/** Like a real iLO, it pads the serial number. */
function xmldata({ model, serial, uuid }: LabServer): string {
  const { generation, firmware } = model.ilo;
  const section = (name: string, fields: Record<string, string>): string[] => [
    `<${name}>`,
    ...Object.entries(fields).map(([tag, text]) => `<${tag}>${escapeMarkup(text)}</${tag}>`),
    `</${name}>`,
  ];
  return [
    '<RIMP>',
    ...section('HSI', { SBSN: serial.padEnd(16), SPN: model.product, cUUID: uuid.toUpperCase() }),
    ...section('MP', {
      PN: `Integrated Lights-Out ${generation} (iLO ${generation})`,
      FWRI: firmware,
      SN: `ILO${serial}`,
    }),
    '</RIMP>',
  ].join('\r\n');
}

import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { buffer } from 'node:stream/consumers';

export interface FormPart {
  name: string;
  filename?: string;
  type?: string;
  bytes: Buffer;
}

/** A multipart POST below `/cgi-bin/`. */
export interface Upload {
  path: string;
  headers: IncomingHttpHeaders;
  parts: FormPart[];
  /** Its `X-Auth-Token` is that of an open session. */
  hasSession: boolean;
}

/** The parts of a form, by RFC 7578. One that is not well formed, or has no stated length, has none. */
export async function readForm(request: IncomingMessage): Promise<FormPart[]> {
  const body = Buffer.concat([Buffer.from('\r\n'), await buffer(request)]);
  const boundary = /^multipart\/form-data; *boundary=(.+)$/.exec(request.headers['content-type'] ?? '')?.[1];
  if (!boundary || request.headers['content-length'] === undefined) return [];
  const delimiter = `\r\n--${boundary}`;
  const parts: FormPart[] = [];
  let start = body.indexOf(delimiter) + delimiter.length;
  while (body.toString('latin1', start, start + 2) !== '--') {
    const end = body.indexOf(delimiter, start);
    if (end < 0) return [];
    parts.push(readPart(body.subarray(start, end)));
    start = end + delimiter.length;
  }
  return parts;
}

function readPart(part: Buffer): FormPart {
  const blank = part.indexOf('\r\n\r\n');
  const head = part.toString('utf8', 0, blank < 0 ? part.length : blank);
  return {
    name: /; name="(.*?)"/.exec(head)?.[1] ?? '',
    filename: /; filename="(.*?)"/.exec(head)?.[1],
    type: /^Content-Type: *(.*)/im.exec(head)?.[1],
    bytes: blank < 0 ? Buffer.alloc(0) : part.subarray(blank + 4),
  };
}

import type { IncomingMessage, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { LabServer } from '../server.ts';
import { Refusal } from './route.ts';
import type { Sessions } from './sessions.ts';

/** Serves a file that lies outside the Redfish tree, to a client that has logged in. Resolves with the status. */
export async function serveDownload(
  { server, sessions }: { server: LabServer; sessions: Sessions },
  request: IncomingMessage,
  response: ServerResponse,
): Promise<number> {
  try {
    sessions.authenticate(request.headers);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return response.writeHead(error.status).end().statusCode;
  }
  const [path = ''] = (request.url ?? '').split('?');
  const chunks = server.devices.flatMap((device) => [...(device.download?.(server, path) ?? [])]);
  if (chunks.length === 0) return response.writeHead(404).end().statusCode;
  await pipeline(chunks, response.writeHead(200, { 'Content-Type': 'application/octet-stream' }));
  return 200;
}

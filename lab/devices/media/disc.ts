import { once } from 'node:events';
import { request as http, type IncomingMessage } from 'node:http';
import { request as https } from 'node:https';
import { buffer } from 'node:stream/consumers';
import type { LabServer } from '../../server.ts';
import { iloState } from '../ilo/state.ts';
import { EMPTY, mediaState, setMedia } from './state.ts';

const SECTOR = 2048;
/** Where ISO 9660 keeps its first volume descriptor. */
const DESCRIPTOR = 16 * SECTOR;
const PATIENCE_MS = 10_000;

export function lacksLicence(server: LabServer): boolean {
  return mediaState(server).needsLicence && iloState(server).licenseKey === '';
}

export function insertDisc(server: LabServer, image: string, { connected }: { connected: boolean }): void {
  setMedia(server, { ...EMPTY, image, connected });
  void canRead(server);
}

/** Asks for the disc's size and then for one sector. The lab calls no address but loopback, so no other can be read. */
export async function canRead(server: LabServer): Promise<boolean> {
  const { image, fetches } = mediaState(server);
  const url = URL.canParse(image) ? new URL(image) : undefined;
  if (!fetches || !url || !/^(?:127(?:\.\d+){3}|\[::1\]|localhost)$/.test(url.hostname)) return false;
  try {
    const head = (await ask(url, 'HEAD')).resume();
    const size = Number(head.headers['content-length']);
    if (head.statusCode !== 200 || !(size > 0)) return false;
    const start = size > DESCRIPTOR ? DESCRIPTOR : 0;
    const end = Math.min(start + SECTOR, size);
    const piece = await ask(url, 'GET', { Range: `bytes=${start}-${end - 1}` });
    if (piece.statusCode === 206) return (await buffer(piece)).length === end - start;
    piece.destroy();
  } catch {
    // As on a real iLO, the disc stays in the drive and cannot be read.
  }
  return false;
}

async function ask(url: URL, method: string, headers = {}): Promise<IncomingMessage> {
  const options = {
    method,
    headers,
    agent: false,
    rejectUnauthorized: false,
    signal: AbortSignal.timeout(PATIENCE_MS),
  };
  const request = (url.protocol === 'https:' ? https : http)(url, options).on('error', () => {});
  const [response] = await once(request.end(), 'response');
  return response.on('error', () => {});
}

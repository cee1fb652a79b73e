import { existsSync, readFileSync, rmSync } from 'node:fs';
import type { LabServer } from '../../server.ts';
import type { Entry } from './entries.ts';

const pathOf = (name: string): string => `/sys/firmware/efi/efivars/${name}-8be4df61-93ca-11d2-aa0d-00e098032b8c`;

export function readVariable(server: LabServer, name: string): Buffer {
  const path = server.path(pathOf(name));
  return existsSync(path) ? readFileSync(path).subarray(4) : Buffer.alloc(0);
}

/** Writing empty data deletes the variable. */
export function writeVariable(server: LabServer, name: string, data: number[] | Uint8Array): void {
  if (data.length === 0) rmSync(server.path(pathOf(name)), { force: true });
  else server.write(pathOf(name), Uint8Array.of(7, 0, 0, 0, ...data));
}

export function readIds(server: LabServer, name: string): string[] {
  const words = readVariable(server, name).toString('hex').toUpperCase().match(/..../g) ?? [];
  return words.map((word) => `Boot${word.slice(2)}${word.slice(0, 2)}`);
}

export function writeIds(server: LabServer, name: string, ids: string[]): void {
  writeVariable(
    server,
    name,
    ids.flatMap((id) => word(Number.parseInt(id.slice(4), 16))),
  );
}

export function writeLoadOption(server: LabServer, { id, label, nodes }: Entry): void {
  const path = nodes.flatMap(([type, subtype, size]) => [type, subtype, ...word(size + 4), ...Buffer.alloc(size)]);
  path.push(0x7f, 0xff, 4, 0);
  writeVariable(server, id, [1, 0, 0, 0, ...word(path.length), ...Buffer.from(`${label}\0`, 'utf16le'), ...path]);
}

function word(number: number): number[] {
  return [number & 0xff, number >> 8];
}

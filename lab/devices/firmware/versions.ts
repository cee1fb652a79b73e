import type { LabServer } from '../../server.ts';
import { type Kind, romVersion } from './parts.ts';
import { DEVICE, type FirmwareState } from './state.ts';

/** Makes a part run a version, written as a package would write it. The inventory shows it in the part's own form. */
export function activate(server: LabServer, kind: Kind, version: string): void {
  server.update<FirmwareState>(DEVICE, ({ parts }) => {
    for (const part of parts) if (part.kind === kind) part.version = shown(server, kind, version);
  });
}

function shown({ model }: LabServer, kind: Kind, version: string): string {
  if (kind === 'ilo') {
    model.ilo.firmware = version.replace(/ .*/, '');
    return `${model.ilo.firmware} ${model.ilo.date}`;
  }
  if (kind === 'rom') {
    const date = /\d\d[-/_]\d\d[-/_]\d{4}/.exec(version)?.[0];
    model.rom.date = date?.replace(/[-_]/g, '/') ?? model.rom.date;
    if (model.rom.version) model.rom.version = /\d+\.\d+/.exec(version)?.[0] ?? model.rom.version;
    return romVersion(model.rom);
  }
  if (kind === 'cpld') return `0x${version.slice(-2)}`;
  return kind === 'sps' ? version.replace(/\b0+(?=\d)/g, '') : version;
}

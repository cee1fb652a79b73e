import { SstkError } from '../../../common/errors.ts';

export interface Member {
  /** As the archive has it. */
  name: string;
  kind: 'file' | 'directory' | 'link' | 'hard' | 'character' | 'block' | 'pipe';
  size: number;
  mode: number;
  modified: Date | undefined;
  /** Where a link of either kind leads. */
  target?: string;
  device?: [major: number, minor: number];
  owner?: { uid?: number; gid?: number; user?: string; group?: string };
  /** It can be read once, and only during the visit. */
  content(): AsyncIterable<Uint8Array>;
}

export interface Archive {
  handler: string;
  /** Reads the archive from its start, and visits the members one at a time. */
  each(visit: (member: Member) => Promise<void>): Promise<void>;
}

export function badArchive(why: string): SstkError {
  return new SstkError('ARCHIVE_FORMAT', `the archive cannot be unpacked: ${why}`);
}

export function beyondUs(why: string): SstkError {
  return new SstkError('ARCHIVE_FORMAT', `the archive cannot be unpacked: ${why}`, {
    hint: "Leave the member out with 'exclude'. Or set 'io_buffer_size: 65536', which hands the task to your own Ansible.",
  });
}

export function unsafeArchive(why: string): SstkError {
  return new SstkError('ARCHIVE_UNSAFE', `the archive is refused: ${why}`, {
    hint: "Leave the member out with 'exclude'.",
  });
}

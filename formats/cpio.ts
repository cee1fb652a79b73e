/** One member of a Linux initramfs. Every member belongs to root. */
export type ArchiveEntry =
  | { kind: 'directory'; mode: number }
  | { kind: 'file'; mode: number; read(): Uint8Array }
  | { kind: 'link'; target: string }
  | { kind: 'device'; mode: number; major: number; minor: number };

const FILE_TYPES = { directory: 0o040000, file: 0o100000, link: 0o120000, device: 0o020000 };

/**
 * A "newc" cpio archive, one file in memory at a time. A directory must come before what it holds. The layout is in
 * https://www.kernel.org/doc/html/latest/driver-api/early-userspace/buffer-format.html
 */
export function* cpioArchive(entries: Iterable<readonly [string, ArchiveEntry]>): Generator<Uint8Array> {
  let inode = 0;
  for (const [path, entry] of entries) {
    const data = contentOf(entry);
    const mode = FILE_TYPES[entry.kind] | (entry.kind === 'link' ? 0o777 : entry.mode);
    const device = entry.kind === 'device' ? [entry.major, entry.minor] : [0, 0];
    yield header(path.replace(/^\//, ''), [++inode, mode, 0, 0, 1, 0, data.length, 0, 0, ...device]);
    yield data;
    yield padding(data.length);
  }
  yield header('TRAILER!!!', [0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0]);
}

/** The zeros that take `length` to a multiple of four, where the kernel expects the next member or archive. */
export function padding(length: number): Buffer {
  return Buffer.alloc(-length & 3);
}

function contentOf(entry: ArchiveEntry): Uint8Array {
  if (entry.kind === 'file') return entry.read();
  return Buffer.from(entry.kind === 'link' ? entry.target : '');
}

function header(name: string, fields: number[]): Buffer {
  const numbers = [...fields, Buffer.byteLength(name) + 1, 0].map((field) => field.toString(16).padStart(8, '0'));
  const bytes = Buffer.from(`070701${numbers.join('')}${name}\0`);
  return Buffer.concat([bytes, padding(bytes.length)]);
}

import { closeSync, fsyncSync, openSync, readSync, writeSync } from 'node:fs';

export const MIB = 2 ** 20;

export interface Geometry {
  bytes: number;
  sectorBytes: number;
}

export interface ReadableDisk extends Geometry {
  /** What lies past the end reads as zeros. */
  read(offset: number, length: number): Buffer;
}

/** A block device or an image file, read and written at byte offsets. */
export class DiskFile implements ReadableDisk {
  readonly descriptor: number;
  readonly bytes: number;
  readonly sectorBytes: number;

  constructor(path: string, flags: string | number, geometry: Geometry) {
    this.descriptor = openSync(path, flags);
    this.bytes = geometry.bytes;
    this.sectorBytes = geometry.sectorBytes;
  }

  read(offset: number, length: number): Buffer {
    const buffer = Buffer.alloc(length);
    for (let done = 0, got = -1; done < length && got !== 0 && offset + done < this.bytes; done += got) {
      got = readSync(this.descriptor, buffer, done, length - done, offset + done);
    }
    return buffer;
  }

  write(offset: number, data: Uint8Array): void {
    if (offset < 0 || offset + data.length > this.bytes) throw new RangeError('a write would pass the end of the disk');
    for (let done = 0; done < data.length; ) {
      done += writeSync(this.descriptor, data, done, data.length - done, offset + done);
    }
  }

  /** Zeroes the first and last MiB of a range, where file systems, RAID, LVM and partition tables keep their signatures. */
  eraseSignatures(start = 0, bytes = this.bytes): void {
    const end = Math.min(start + bytes, this.bytes);
    if (end <= start) return;
    const zeros = Buffer.alloc(Math.min(MIB, end - start));
    this.write(start, zeros);
    this.write(end - zeros.length, zeros);
  }

  flush(): void {
    fsyncSync(this.descriptor);
  }

  close(): void {
    closeSync(this.descriptor);
  }
}

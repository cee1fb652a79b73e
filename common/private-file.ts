import { closeSync, fchmodSync, fstatSync, ftruncateSync, openSync, writeFileSync } from 'node:fs';

/** Opens a file for appending, and makes it readable by its owner alone even if it was there before. */
export function openPrivateFile(path: string): number {
  const descriptor = openSync(path, 'a', 0o600);
  const stats = fstatSync(descriptor);
  try {
    if (stats.isFile() && stats.mode & 0o077) fchmodSync(descriptor, 0o600);
  } catch (error) {
    // The owner is refused only by a file system that has no modes, such as FAT.
    if (stats.uid === process.getuid?.()) return descriptor;
    closeSync(descriptor);
    throw error;
  }
  return descriptor;
}

/** For every file that can quote a host's data or a secret. */
export function writePrivateFile(path: string, content: string | Uint8Array): void {
  const descriptor = openPrivateFile(path);
  try {
    if (fstatSync(descriptor).isFile()) ftruncateSync(descriptor);
    writeFileSync(descriptor, content);
  } finally {
    closeSync(descriptor);
  }
}

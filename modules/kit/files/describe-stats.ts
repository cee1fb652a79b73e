import type { Stats } from 'node:fs';

/** From the highest permission bit to the lowest. */
const BIT_NAMES = 'isuid isgid - rusr wusr xusr rgrp wgrp xgrp roth woth xoth'.split(' ');

/** The fields that `stat` and `find` share. */
export function describeStats(stats: Stats): Record<string, unknown> {
  const { uid, gid, size, dev, nlink, blocks } = stats;
  const bits = BIT_NAMES.flatMap((name, index) =>
    name === '-' ? [] : [[name, (stats.mode & (0o4000 >> index)) !== 0]],
  );
  return {
    mode: (stats.mode & 0o7777).toString(8).padStart(4, '0'),
    isdir: stats.isDirectory(),
    ischr: stats.isCharacterDevice(),
    isblk: stats.isBlockDevice(),
    isreg: stats.isFile(),
    isfifo: stats.isFIFO(),
    islnk: stats.isSymbolicLink(),
    issock: stats.isSocket(),
    uid,
    gid,
    size,
    inode: stats.ino,
    dev,
    nlink,
    atime: stats.atimeMs / 1000,
    mtime: stats.mtimeMs / 1000,
    ctime: stats.ctimeMs / 1000,
    ...Object.fromEntries(bits),
    blocks,
    block_size: stats.blksize,
    device_type: stats.rdev,
  };
}

import { createHash, getHashes } from 'node:crypto';
import { basename } from 'node:path';
import { unescape as unescapeUrl } from 'node:querystring';
import { SstkError } from '../../../common/errors.ts';

export interface Checksum {
  algorithm: string;
  hex: string;
}

/** Reads the `checksum` option. `fetchList` gives the text at an address, in which the file of `url` is looked up. */
export async function wantedChecksum(
  written: string,
  url: URL,
  fetchList: (url: string) => Promise<string>,
): Promise<Checksum> {
  const algorithm = written.slice(0, written.indexOf(':')).toLowerCase().replace('_', '-');
  if (!getHashes().includes(algorithm)) throw bad(`there is no checksum called '${algorithm}'`);
  const value = written.slice(written.indexOf(':') + 1).trim();
  const text = /^(?:https?|file):/i.test(value) ? findIn(await fetchList(value), basename(url.pathname)) : value;
  const hex = text.replace(/\W/g, '').toLowerCase();
  const digits = createHash(algorithm).digest('hex').length;
  if (hex.length !== digits || /[^\da-f]/.test(hex))
    throw bad(`a ${algorithm} checksum is ${digits} hexadecimal digits`);
  return { algorithm, hex };
}

/** The list holds one checksum alone, or lines as `sha256sum` writes them, with or without `--tag`. */
function findIn(list: string, name: string): string {
  if (/^\w+$/.test(list.trim())) return list;
  for (const line of list.split('\n').map((each) => each.trim())) {
    const [hex, file] =
      /^([\da-f]+)\s+\*?(?:\.\/)?(.+)$/i.exec(line)?.slice(1) ??
      /^\S+ \((.+)\) = (\w+)$/.exec(line)?.slice(1).reverse() ??
      [];
    if (hex && (file === name || file === unescapeUrl(name))) return hex;
  }
  throw bad(`the list of checksums has none for ${name}`);
}

/** Fails at the end of the stream, and so before the file is put in place. */
export async function* checked(
  chunks: AsyncIterable<Uint8Array>,
  { algorithm, hex }: Checksum,
): AsyncIterable<Uint8Array> {
  const hash = createHash(algorithm);
  for await (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
  const actual = hash.digest('hex');
  if (actual !== hex) throw bad(`the checksum of the download did not match ${hex}; it was ${actual}`);
}

function bad(message: string): SstkError {
  return new SstkError('DOWNLOAD_CHECKSUM', message, { hint: 'Nothing was written.' });
}

import { createReadStream } from 'node:fs';
import { describeError, SstkError } from '../../../common/errors.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { findBootCode } from './boot-record.ts';
import type { schema } from './schema.ts';

/** Enough for any program, and for the start of a disk's first partition. */
const SEARCHED_BYTES = 32 * 2 ** 20;

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run({ src, remote_src = '' }, { controller, machine, warn }) {
    const name = src?.name ?? remote_src;
    const path = remote_src.startsWith('/dev/') ? machine.path(remote_src) : remote_src;
    const { offsets, parts, loader } = findBootCode(
      await readStart(src ? controller.read(src) : createReadStream(path), name),
      name,
    );
    if (!loader) warn(`the boot code in ${name} names neither NTLDR nor BOOTMGR, so it may not start Windows`);
    const first = await controller.write('dest', parts[0]);
    const second = await controller.write('dest2', parts[1]);
    return { changed: first.changed || second.changed, dest: first.path, dest2: second.path, offsets, loader };
  },
};

async function readStart(chunks: AsyncIterable<Uint8Array>, name: string): Promise<Buffer> {
  const seen: Uint8Array[] = [];
  let length = 0;
  try {
    for await (const chunk of chunks) {
      seen.push(chunk);
      length += chunk.length;
      if (length >= SEARCHED_BYTES) break;
    }
  } catch (cause) {
    throw new SstkError('FILE_UNREADABLE', describeError(cause), { at: { file: name }, cause });
  }
  return Buffer.concat(seen);
}

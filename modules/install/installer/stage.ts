import { createHash } from 'node:crypto';
import { appendFileSync, createWriteStream, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import { cpioArchive, padding } from '../../../formats/cpio.ts';
import type { ControllerLink } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { ANSWER_DELIVERY, type AnswerFormat } from './answers.ts';
import { listWindowsMedia } from './boot-files.ts';
import type { schema } from './schema.ts';

export type Args = ArgsOf<typeof schema>;

/** Identifies all that would be put on the disk. Setup media are gigabytes, so their names and sizes stand for them. */
export function digestOf(args: Args, firmware: string): string {
  const { answer_file, kernel, initrd, options, files } = args;
  const parts = [firmware, answer_file.text, kernel?.sha256, initrd?.sha256, options, files && listWindowsMedia(files)];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
}

/** Fills `directory` with vmlinuz and initrd.img, or with Windows' answer file. */
export async function stage(
  directory: string,
  { format, args, controller }: { format: AnswerFormat; args: Args; controller: ControllerLink },
): Promise<void> {
  const { kernel, initrd, answer_file } = args;
  const { file } = ANSWER_DELIVERY[format];
  if (!kernel || !initrd) {
    // The text is now UTF-8, whatever it was. Setup looks in a fixed disk's sources directory, and on some at the root.
    const text = answer_file.text.replace(/^(\s*<\?xml[^>]*encoding=["'])[^"']*/, '$1utf-8');
    mkdirSync(join(directory, 'sources'));
    for (const name of [file, join('sources', file)]) writeFileSync(join(directory, name), text);
    return;
  }
  const [kernelPath, initrdPath] = [join(directory, 'vmlinuz'), join(directory, 'initrd.img')];
  await pipeline(controller.read(kernel), createWriteStream(kernelPath));
  await pipeline(controller.read(initrd), createWriteStream(initrdPath));
  // The kernel unpacks archives one after another into the same root.
  const answers = cpioArchive([[file, { kind: 'file', mode: 0o600, read: () => Buffer.from(answer_file.text) }]]);
  appendFileSync(initrdPath, Buffer.concat([padding(initrd.size), gzipSync(Buffer.concat([...answers]))]));
}

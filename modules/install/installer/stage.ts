import { createHash } from 'node:crypto';
import { appendFileSync, createWriteStream, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import { describeError, SstkError } from '../../../common/errors.ts';
import { kernelWords } from '../../../formats/boot-menu.ts';
import { cpioArchive, padding } from '../../../formats/cpio.ts';
import { DiskFile } from '../../../formats/disk/disk-file.ts';
import type { ControllerLink } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { ANSWER_DELIVERY, type AnswerFormat } from './answers.ts';
import type { schema } from './schema.ts';

export type Args = ArgsOf<typeof schema>;

/** The answer file's options come first: Debian's installer keeps what follows `---` for the installed system. */
export function commandLine(format: AnswerFormat, args: Args): string {
  return kernelWords(`${ANSWER_DELIVERY[format].options} ${args.options}`).join(' ');
}

/** Identifies all that would be put on the disk. Setup media are gigabytes, so their names and sizes stand for them. */
export function digestOf(args: Args, firmware: string): string {
  const { answer_file, kernel, initrd, options, files } = args;
  const parts = [firmware, answer_file.text, kernel?.sha256, initrd?.sha256, options, files && listWindowsMedia(files)];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
}

/** Fills `directory` with vmlinuz and initrd.img, or with Windows' answer file. */
export async function stage(
  directory: string,
  format: AnswerFormat,
  args: Args,
  controller: ControllerLink,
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
  refuseIfNotKernel(kernelPath, kernel.name);
  await pipeline(controller.read(initrd), createWriteStream(initrdPath));
  // The kernel unpacks archives one after another into the same root.
  const answers = cpioArchive([[file, { kind: 'file', mode: 0o600, read: () => Buffer.from(answer_file.text) }]]);
  appendFileSync(initrdPath, Buffer.concat([padding(initrd.size), gzipSync(Buffer.concat([...answers]))]));
}

function refuseIfNotKernel(path: string, name: string): void {
  const file = new DiskFile(path, 'r', { bytes: statSync(path).size, sectorBytes: 512 });
  const magic = file.read(0x202, 4).toString('latin1');
  file.close();
  if (magic !== 'HdrS')
    throw new SstkError('INSTALLER_FILES', 'this is not an x86 Linux kernel', { at: { file: name } });
}

function listWindowsMedia(directory: string): string[] {
  const refuse = (message: string): never => {
    const hint = 'Name the root of the mounted or unpacked Windows ISO.';
    throw new SstkError('INSTALLER_FILES', message, { at: { file: directory }, hint });
  };
  let listing: string[] = [];
  try {
    const names = readdirSync(directory, { recursive: true, encoding: 'utf8' }).sort();
    listing = names.map((name) => `${name.toLowerCase()} ${statSync(join(directory, name)).size}`);
  } catch (error) {
    refuse(describeError(error));
  }
  const missing = ['bootmgr', 'sources/boot.wim'].filter(
    (name) => !listing.some((line) => line.startsWith(`${name} `)),
  );
  return missing.length === 0 ? listing : refuse(`these are not Windows setup media: no ${missing.join(', no ')}`);
}

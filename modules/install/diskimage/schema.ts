import { SstkError } from '../../../common/errors.ts';
import { reinstallOption, targetOptions } from '../../kit/disk/options.ts';
import { defineSchema } from '../../kit/schema.ts';

const SOURCES = ['src', 'url', 'remote_src'];

export const schema = defineSchema({
  name: 'diskimage',
  summary: 'Stream a disk image onto a disk, and verify it.',
  description:
    'The image is raw, or compressed with gzip, xz, zstd or bzip2. It is checked against its hash and read back from ' +
    'the disk, and only then does its first MiB, with the partition table, go on: a failed write never leaves a disk ' +
    'that looks installed. A disk that holds a system already is left alone.',
  hardware: true,
  touchesHardware: true,
  options: {
    ...targetOptions,
    src: { type: 'blob', description: 'The image, on the controller.' },
    url: { type: 'string', description: 'An HTTP or HTTPS address that the host fetches the image from.' },
    remote_src: { type: 'string', description: 'The image as a path on the host, such as on a mounted share.' },
    checksum: {
      type: 'string',
      verbatim: true,
      description:
        '`sha256:HEX` of the file as it is stored. Required with `url` and `remote_src`, and for an image that ends before its last partition.',
    },
    ...reinstallOption,
  },
  exclusive: [SOURCES],
  oneOf: [SOURCES],
  returns: {
    sha256: "The image file's hash.",
    bytes_written: 'The size of the image once unpacked. Absent when nothing was written.',
    reboot_required: 'True until the host runs from the disk.',
  },
  examples: `- diskimage:
    device: "{{ disk.device }}"
    src: images/debian.raw.gz
    allow_data_loss: true`,
  validate(args) {
    wantedHash(args);
    if (args.url !== undefined && !(URL.canParse(args.url) && /^https?:/i.test(args.url))) {
      throw new SstkError('IMAGE_SOURCE', 'url must be an http:// or https:// address');
    }
  },
});

export function wantedHash({ src, checksum }: { src?: { name: string; sha256: string }; checksum?: string }): string {
  if (checksum === undefined && src) return src.sha256;
  const hash = /^(?:sha256:)?([0-9a-f]{64})$/.exec(checksum?.trim().toLowerCase() ?? '')?.[1];
  if (hash === undefined) {
    throw new SstkError('IMAGE_CHECKSUM', 'checksum must be sha256: and 64 hexadecimal digits', {
      hint: 'Run sha256sum on the image file.',
    });
  }
  if (src && src.sha256 !== hash) throw checksumMismatch(src.name, src.sha256, hash);
  return hash;
}

export function checksumMismatch(name: string, found: string, wanted: string): SstkError {
  return new SstkError('IMAGE_CHECKSUM', `the SHA-256 of ${name} is ${found}, not ${wanted}`, {
    hint: 'The file is damaged or is another image. For a compressed image, give the hash of the compressed file.',
  });
}

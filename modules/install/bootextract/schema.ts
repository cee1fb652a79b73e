import { SstkError } from '../../../common/errors.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'bootextract',
  summary: 'Save the two sectors of the Windows NT boot code for FAT32.',
  description:
    'The source is a FAT32 volume, a disk with one, or a file that embeds the boot record, as the programs that format ' +
    'volumes do. The first part is the boot sector. The second is the sector that it loads: sector 12 of a volume, or ' +
    "the third sector of an embedded record. HP's guide does not say what its own tool read or wrote; this follows the " +
    "FAT32 boot record's public layout.",
  touchesHardware: true,
  options: {
    src: { type: 'blob', description: 'The source, on the controller.' },
    remote_src: { type: 'string', description: 'The source as a file or device on the host.' },
    dest: { type: 'output', default: 'ntldr.bss', description: 'The file on the controller for the first part.' },
    dest2: { type: 'output', default: 'ntldr2.bss', description: 'The file on the controller for the second part.' },
  },
  exclusive: [['src', 'remote_src']],
  oneOf: [['src', 'remote_src']],
  returns: {
    dest: 'Where the first part is.',
    dest2: 'Where the second part is.',
    offsets: 'Where the two parts were in the source, in bytes.',
    loader: '`NTLDR` or `BOOTMGR`: the file that the code starts. Null if it names neither.',
  },
  examples: `- bootextract:
    src: windows/boot-volume.img
    dest: windows/ntldr.bss
    dest2: windows/ntldr2.bss`,
  validate({ dest, dest2 }) {
    if (dest === dest2) throw new SstkError('MODULE_ARGUMENTS', 'the two parts need different files');
  },
});

import { checkLayout } from '../../../formats/disk/layout.ts';
import { PARTITION_TYPES } from '../../../formats/disk/types.ts';
import { targetOptions } from '../../kit/disk/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'partition',
  summary: 'Wipe a disk, or give it a partition table and file systems.',
  description:
    'A disk that has this layout already is left alone, also after it has grown. Any other layout is replaced ' +
    'whole, which needs `allow_data_loss` unless the disk is blank. ' +
    'Wiping zeroes the first and last MiB of the disk and of each partition; it is not a secure erase.',
  hardware: true,
  touchesHardware: true,
  options: {
    ...targetOptions,
    state: {
      type: 'string',
      choices: ['present', 'absent'],
      default: 'present',
      description: '`absent` wipes the disk and leaves it without a table.',
    },
    label: { type: 'string', choices: ['gpt', 'mbr', 'msdos'], default: 'gpt', description: '`msdos` means `mbr`.' },
    partitions: {
      type: 'list',
      description: 'In order. Each starts on a MiB boundary. An MBR holds four.',
      items: {
        type: 'dict',
        options: {
          size: {
            type: 'string',
            description: '`512MiB`, `20GB` or `25%`. One partition may omit it, and gets the rest.',
          },
          type: {
            type: 'string',
            choices: Object.keys(PARTITION_TYPES),
            default: 'linux',
            description: 'What it is for.',
          },
          name: { type: 'string', verbatim: true, description: 'The GPT partition name.' },
          bootable: { type: 'boolean', default: false, description: 'The active flag, for a BIOS.' },
          filesystem: { type: 'string', choices: ['vfat', 'ext4'], description: "Made with the host's mkfs." },
        },
      },
    },
  },
  returns: { partitions: 'Each partition: `device`, `start` and `size` in bytes, `type` and `filesystem`.' },
  examples: `- partition:
    device: "{{ disk.device }}"
    partitions:
      - { size: 512MiB, type: esp, filesystem: vfat }
      - { name: root, filesystem: ext4 }
    allow_data_loss: true
- partition: { device: /dev/sdb, state: absent, allow_data_loss: true }`,
  validate: checkLayout,
});

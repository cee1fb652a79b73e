import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'stat',
  summary: 'Tell whether a path exists, and describe it.',
  options: {
    path: { type: 'string', required: true, aliases: ['dest', 'name'], description: 'The path on the host.' },
    follow: { type: 'boolean', default: false, description: 'Describe what a link leads to.' },
    get_checksum: { type: 'boolean', default: true, description: "Hash a regular file's content." },
    checksum_algorithm: {
      type: 'string',
      choices: ['md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'],
      default: 'sha1',
      aliases: ['checksum', 'checksum_algo'],
      description: 'The hash to use.',
    },
    get_md5: { type: 'boolean', default: false, description: 'Return `md5` too.' },
    get_mime: {
      type: 'boolean',
      default: true,
      aliases: ['mime', 'mime_type'],
      description: 'Ask `file` for `mimetype` and `charset`.',
    },
    get_attributes: {
      type: 'boolean',
      default: false,
      aliases: ['attr', 'attributes'],
      description: 'Ask `lsattr` for `attr_flags`.',
    },
  },
  returns: {
    stat: "`exists`, and if it does, Ansible's fields: `isdir`, `isreg`, `islnk`, `isblk`, `mode`, `size`, `uid`, `pw_name`, `mtime`, `checksum`, `lnk_target` and the rest.",
  },
  examples: `- stat: {path: /sys/firmware/efi}
  register: efi`,
});

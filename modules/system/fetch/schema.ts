import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'fetch',
  summary: "Copy a host's file to the controller.",
  description: 'Nothing in `src` or in the name of a host can lead out of `dest`. The copy is readable only by you.',
  writesOnController: true,
  options: {
    src: { type: 'string', required: true, description: 'The file on the host.' },
    dest: { type: 'output', required: true, description: 'The directory under which `HOST/SRC` is written.' },
    flat: {
      type: 'boolean',
      default: false,
      description: '`dest` is the file itself, or its directory if it ends in `/`.',
    },
    fail_on_missing: { type: 'boolean', default: true, description: 'Fail if `src` cannot be read.' },
    validate_checksum: { type: 'boolean', default: true, description: 'Fail if the file changes while it is read.' },
  },
  returns: {
    dest: 'The file on the controller.',
    checksum: 'The SHA-1 of the content.',
    file: 'The file on the host.',
  },
  examples: `- fetch: {src: /var/log/hp/ERROR.ini, dest: logs}`,
});

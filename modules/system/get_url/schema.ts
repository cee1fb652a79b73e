import { passwordsIn } from '../../../hardware/media/url.ts';
import { ansibleOnly, FILE_LABELS } from '../../kit/files/ansible-only.ts';
import {
  attributeOptions,
  attributeReturns,
  badArguments,
  validateWrite,
  writeOptions,
} from '../../kit/files/options.ts';
import { httpOptions, parseUrl } from '../../kit/http/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const LACKING = [...FILE_LABELS, 'use_gssapi'] as const;

export const schema = defineSchema({
  name: 'get_url',
  summary: 'Download a file to the host.',
  description:
    'It streams, needs no program on the host, and replaces the file in one step once it is whole and its checksum is right. An `ftp://` address goes to your own Ansible.',
  needsAnsible: LACKING,
  options: {
    ...httpOptions,
    dest: { type: 'string', required: true, description: 'The file, or a directory in which the server names it.' },
    checksum: {
      type: 'string',
      secretsIn: (text: string) => passwordsIn(text.slice(text.indexOf(':') + 1)),
      description: '`sha256:HEX`, or `sha256:URL` of a list of checksums. A file that has it is not downloaded again.',
    },
    force: { type: 'boolean', default: false, description: 'Download it even if the file seems up to date.' },
    timeout: { type: 'integer', default: 10, description: 'How many seconds the server may stay silent.' },
    tmp_dest: { type: 'string', description: 'The directory to download into first. Without it, that of `dest`.' },
    ...attributeOptions,
    backup: writeOptions.backup,
    unsafe_writes: writeOptions.unsafe_writes,
    ...ansibleOnly(LACKING),
  },
  returns: {
    dest: 'The file.',
    status_code: "The server's status.",
    checksum_src: 'The SHA-1 of the download.',
    checksum_dest: 'The SHA-1 of the file that was there.',
    ...attributeReturns,
  },
  examples: `- get_url:
    url: https://mirror.example.com/ssacli.rpm
    dest: /root/ssacli.rpm
    checksum: sha256:https://mirror.example.com/SHA256SUMS`,
  validate({ url, mode, checksum }) {
    parseUrl(url, ['http', 'https', 'file', 'ftp']);
    validateWrite({ mode });
    if (checksum && !/^[\w-]+:\s*\S/.test(checksum))
      throw badArguments('checksum must be ALGORITHM:HEX or ALGORITHM:URL');
  },
});

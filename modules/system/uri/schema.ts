import { parseBoolean } from '../../kit/arguments.ts';
import { ansibleOnly, FILE_LABELS } from '../../kit/files/ansible-only.ts';
import { attributeOptions, badArguments, validateWrite, writeOptions } from '../../kit/files/options.ts';
import { httpOptions, parseUrl } from '../../kit/http/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const LACKING = [...FILE_LABELS, 'use_gssapi'] as const;

export const schema = defineSchema({
  name: 'uri',
  summary: 'Make an HTTP request from the host.',
  description:
    'It needs no program on the host. As in Ansible, check mode skips it, and only `dest` makes it report a change.',
  needsAnsible: LACKING,
  quotesOthers: true,
  options: {
    ...httpOptions,
    method: { type: 'string', default: 'GET', description: 'The HTTP method.' },
    body: { type: 'any', description: 'What to send: text, or data for `body_format` to encode.' },
    body_format: {
      type: 'string',
      choices: ['raw', 'json', 'form-urlencoded', 'form-multipart'],
      default: 'raw',
      description: 'How `body` is encoded. All but `raw` also set `Content-Type`.',
    },
    src: {
      type: 'string',
      controllerPath: (path: string, given: Record<string, unknown>) =>
        parseBoolean(String(given.remote_src)) ? undefined : path,
      description: 'A file on the controller to send as the body.',
    },
    remote_src: { type: 'boolean', default: false, description: '`src` is on the host.' },
    status_code: {
      type: 'list',
      items: { type: 'integer' },
      default: [200],
      description: 'The statuses that mean success. -1 is no answer.',
    },
    return_content: {
      type: 'boolean',
      default: false,
      description: 'Put the answer, of at most 16 MiB, in `content`.',
    },
    follow_redirects: {
      type: 'string',
      verbatim: true,
      choices: ['safe', 'all', 'none', 'urllib2', 'yes', 'no', 'true', 'false'],
      default: 'safe',
      description: '`safe` follows them only for GET and HEAD.',
    },
    timeout: { type: 'integer', default: 30, description: 'How many seconds the server may stay silent.' },
    ca_path: { type: 'string', description: 'A PEM file on the host with the authorities to trust.' },
    unix_socket: { type: 'string', description: 'Connect to this socket instead.' },
    creates: { type: 'string', description: 'Do nothing if this path exists.' },
    removes: { type: 'string', description: 'Do nothing unless this path exists.' },
    dest: { type: 'string', description: 'Save the answer to this file, or in this directory.' },
    force: { type: 'boolean', default: false, description: 'Take no cached answer.' },
    ...attributeOptions,
    unsafe_writes: writeOptions.unsafe_writes,
    ...ansibleOnly(LACKING),
  },
  exclusive: [['body', 'src']],
  returns: {
    status: 'The status, or -1. Each header is a field too, such as `content_type`.',
    json: 'The answer as data, if it is JSON.',
    content: 'The answer as text.',
    cookies: 'The cookies that were set; `cookies_string` has them as a header.',
    url: 'The address after any redirects; `redirected` says whether there was one.',
    path: 'The file that `dest` names.',
  },
  examples: `- uri:
    url: https://cmdb.example.com/api/servers
    method: POST
    body_format: json
    body: {serial: "{{ ansible_product_serial }}"}
    status_code: [200, 201]`,
  validate({ url, method, mode }) {
    parseUrl(url, ['http', 'https']);
    validateWrite({ mode });
    if (!/^[a-z]+$/i.test(method)) throw badArguments(`the method must be one word, such as POST, not '${method}'`);
  },
});

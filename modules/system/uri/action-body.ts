import { randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { type Json, toJson } from '../../../common/data/value.ts';
import { type ActionContext, pythonJson, pythonText } from '../../../controller/actions/index.ts';
import { badArguments } from '../../kit/files/options.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

type UriArgs = ArgsOf<typeof schema>;

/** The body is taken as it was rendered, when it still has its floats and its order of keys. */
export async function encodeBody(args: UriArgs, context: ActionContext): Promise<{ bytes?: Buffer; type?: string }> {
  const body = context.given.get('body') ?? null;
  const data = toJson(body);
  const encode = (asData: () => string): Buffer | undefined => {
    if (data === null) return undefined;
    return Buffer.from(typeof data === 'string' ? data : asData());
  };
  switch (args.body_format) {
    case 'raw':
      return { bytes: encode(() => (typeof data === 'object' ? pythonJson(body) : pythonText(body))) };
    case 'json':
      return { bytes: encode(() => pythonJson(body)), type: 'application/json' };
    case 'form-urlencoded':
      return { bytes: encode(() => urlEncoded(data)), type: 'application/x-www-form-urlencoded' };
    case 'form-multipart':
      return multipart(data, args, context);
  }
}

function urlEncoded(data: Json): string {
  const pairs = Array.isArray(data) ? data : Object.entries(mapping(data));
  const form = new URLSearchParams();
  for (const pair of pairs) {
    if (!Array.isArray(pair) || pair.length !== 2) throw badArguments('a form must be a mapping, or a list of pairs');
    for (const value of [pair[1] ?? []].flat()) form.append(String(pair[0]), fieldText(value));
  }
  return form.toString();
}

/** RFC 7578. A field is text, or a mapping with `content` or a `filename` on the controller. */
async function multipart(
  data: Json,
  { remote_src }: UriArgs,
  context: ActionContext,
): Promise<{ bytes: Buffer; type: string }> {
  const boundary = randomBytes(16).toString('hex');
  const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const parts: (string | Buffer)[] = [];
  for (const [name, value] of Object.entries(mapping(data))) {
    const { content, filename, mime_type } =
      typeof value === 'object' ? mapping(value) : ({ content: value } as Record<string, Json>);
    if (content === undefined && (!filename || remote_src)) {
      throw badArguments(`the field '${name}' needs content, or the filename of a file on the controller`);
    }
    const file = filename ? `; filename=${quoted(basename(String(filename)))}` : '';
    const type = String(mime_type ?? (typeof value === 'object' ? 'application/octet-stream' : 'text/plain')).replace(
      /[\r\n]/g,
      '',
    );
    parts.push(
      `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}${file}\r\nContent-Type: ${type}\r\n\r\n`,
    );
    parts.push(
      content === undefined ? await readFile(context.findFile('files', String(filename))) : fieldText(content),
      '\r\n',
    );
  }
  const bytes = Buffer.concat([...parts, `--${boundary}--\r\n`].map((part) => Buffer.from(part)));
  return { bytes, type: `multipart/form-data; boundary=${boundary}` };
}

function mapping(data: Json): Record<string, Json> {
  if (typeof data === 'object' && data !== null && !Array.isArray(data)) return data;
  throw badArguments('a form and its files must be mappings');
}

function fieldText(value: Json): string {
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  return typeof value === 'object' ? JSON.stringify(value) : String(value);
}

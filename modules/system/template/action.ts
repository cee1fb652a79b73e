import { statSync } from 'node:fs';
import { basename } from 'node:path';
import type { Action, Precheck } from '../../../controller/actions/index.ts';
import { destinationOptions } from '../../kit/files/copy-options.ts';
import { sourceOf } from '../../kit/files/copy-source.ts';
import { badArguments } from '../../kit/files/options.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

/** The encoding, the mark that starts the file, and the characters that it cannot hold. */
const ENCODINGS = new Map<string, [BufferEncoding, string, RegExp?]>([
  ['utf8', ['utf8', '']],
  ['utf8sig', ['utf8', '\ufeff']],
  ['utf16', ['utf16le', '\ufeff']],
  ['utf16le', ['utf16le', '']],
  ['latin1', ['latin1', '', /[\u0100-\uffff]/]],
  ['iso88591', ['latin1', '', /[\u0100-\uffff]/]],
  ['ascii', ['latin1', '', /[\u0080-\uffff]/]],
]);

export const action: Action<ArgsOf<typeof schema>> = async (args, context) => {
  const path = context.findFile('templates', args.src);
  const given = Object.entries(args);
  const newline = (args.newline_sequence ?? '\n').replace('\\r', '\r').replace('\\n', '\n');
  const syntax = {
    ...Object.fromEntries(given.filter(([name, value]) => /_(?:string|blocks)$/.test(name) && value !== '')),
    newline_sequence: newline,
  };
  let text = context.renderFile(path, {
    syntax,
    writtenAs: args.src,
    variables: new Map([['template_destpath', args.dest]]),
  });
  if (newline !== '\n' && /\.ejs$/i.test(path)) text = text.replace(/\r?\n/g, newline);
  const file = { name: basename(path), mode: statSync(path).mode };
  const source = await sourceOf(encode(text, args.output_encoding), file, context.blob);
  const destination = Object.fromEntries(given.filter(([name]) => name in destinationOptions));
  return context.runModule('copy', { ...destination, src: args.src, source });
};

export const precheck: Precheck = ({ written, settled, findFile, checkTemplate }) => {
  const path = findFile('templates', settled.get('src'));
  const hasOwnDelimiters = [...written.keys()].some((name) => String(name).endsWith('_string'));
  if (path !== undefined && !hasOwnDelimiters) checkTemplate(path);
};

function encode(text: string, name: string): Buffer {
  const [encoding, mark, unfit] = ENCODINGS.get(name.toLowerCase().replace(/[-_]/g, '')) ?? [];
  if (!encoding) throw badArguments(`unsupported output_encoding '${name}'`, 'Use utf-8, utf-16, latin-1 or ascii.');
  const character = unfit?.exec(text)?.[0];
  if (character) throw badArguments(`the rendered text holds '${character}', which ${name} cannot encode`);
  return Buffer.from(mark + text, encoding);
}

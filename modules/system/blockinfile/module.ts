import { firstMatch, pythonRegex } from '../../../common/python-regex.ts';
import { absentFile, insertLines, linesOf, textEditor } from '../../kit/files/editor.ts';
import { insertionPoint } from '../../kit/files/insertion.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

type BlockArgs = ArgsOf<typeof schema>;

export const body = textEditor<BlockArgs>((text, args) => {
  if (text === undefined && !args.create) throw absentFile(args.path, 'Set create: true to create it.');
  if (text === undefined && args.state === 'absent') return { text, result: { msg: `File ${args.path} not present` } };
  const lines = linesOf(text ?? '');
  const markers = [args.marker_begin, args.marker_end].map((mark) => args.marker.split('{mark}').join(mark));
  const places = markers.map((marker) => lines.findLastIndex((line) => line.trimEnd() === marker.trimEnd()));
  const exists = !places.includes(-1);
  const start = exists ? Math.min(...places) : placeOfBlock(lines, args);
  const rest = exists ? lines.toSpliced(start, Math.max(...places) - start + 1) : lines;
  const isWanted = args.state === 'present' && args.block !== '';
  const block = `${markers[0]}\n${args.block.replace(/\n$/, '')}\n${markers[1]}\n`;
  const edited = isWanted ? insertLines(rest, start, block) : rest.join('');
  const blockMessage = isWanted ? 'Block inserted' : 'Block removed';
  const msg = text === undefined ? 'File created' : blockMessage;
  return { text: edited, result: { msg: edited === text ? '' : msg } };
});

/** A pattern with `(?m)` is searched for in the whole text, where its first match counts. */
function placeOfBlock(lines: string[], args: BlockArgs): number {
  const anchor = args.insertafter || args.insertbefore || '';
  if (!/^(?:\(\?[a-z]+\))*\(\?[a-z]*m[a-z]*\)/.test(anchor)) return insertionPoint(lines, args);
  const text = lines.join('');
  const match = firstMatch(pythonRegex(anchor), text);
  if (!match) return lines.length;
  const lineAt = (offset: number): number => text.slice(0, offset).split('\n').length - 1;
  return args.insertafter ? lineAt(match.index + match[0].length) + 1 : lineAt(match.index);
}

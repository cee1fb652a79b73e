import { expandMatch, firstMatch, matchEach, pythonRegex } from '../../../common/python-regex.ts';
import { absentFile, type Edit, insertLines, linesOf, textEditor } from '../../kit/files/editor.ts';
import { insertionPoint } from '../../kit/files/insertion.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

type LineArgs = ArgsOf<typeof schema>;

export const body = textEditor<LineArgs>((text, args) => {
  const edit = (args.state === 'absent' ? remove : ensure)(text, args);
  const empty = (['regexp', 'search_string'] as const).find((option) => args[option] === '');
  if (!empty) return edit;
  const effect = args.state === 'absent' ? 'all are removed' : 'one is replaced, and none is added';
  return { ...edit, result: { ...edit.result, warnings: [`an empty '${empty}' matches every line, so ${effect}`] } };
}, 'backup');

function ensure(text: string | undefined, args: LineArgs): Edit {
  if (text === undefined && !args.create) throw absentFile(args.path, 'Set create: true to create it.');
  const lines = linesOf(text ?? '');
  const outcome = (edited: string | undefined, msg: string): Edit => ({
    text: edited,
    result: { msg: edited === text ? '' : msg, backup: '' },
  });
  const { line = '' } = args;
  const index = indexToReplace(lines, args);
  const old = lines[index];
  if (old !== undefined) {
    const match = args.backrefs ? firstMatch(pythonRegex(args.regexp ?? ''), old) : null;
    return outcome(lines.with(index, withEnd(match ? expandMatch(match, line) : line)).join(''), 'line replaced');
  }
  // Ansible adds a "line" of several lines again at every run.
  if (args.backrefs || (line.includes('\n') && `\n${text}`.includes(`\n${withEnd(line)}`))) return outcome(text, '');
  return outcome(insertLines(lines, insertionPoint(lines, args), withEnd(line)), 'line added');
}

/** The line that the search finds, else the last one that equals `line`, else -1. */
function indexToReplace(lines: string[], args: LineArgs): number {
  const found = search(lines, args) ?? [];
  const matched = args.firstmatch ? found.indexOf(true) : found.lastIndexOf(true);
  const wanted = withoutEnd(args.line ?? '');
  return matched >= 0 ? matched : lines.findLastIndex((each) => withoutEnd(each) === wanted);
}

function remove(text: string | undefined, args: LineArgs): Edit {
  if (text === undefined) return { text, result: { msg: 'file not present' } };
  const lines = linesOf(text);
  const unwanted = search(lines, args) ?? lines.map((line) => withoutEnd(line) === args.line);
  const kept = lines.filter((_, index) => !unwanted[index]);
  const found = lines.length - kept.length;
  return { text: kept.join(''), result: { found, msg: found > 0 ? `${found} line(s) removed` : '', backup: '' } };
}

/** For each line, whether it is one that the task searches for. Nothing if the task does not search. */
function search(lines: string[], { regexp, search_string }: LineArgs): boolean[] | undefined {
  if (regexp !== undefined) return matchEach(pythonRegex(regexp), lines);
  return search_string === undefined ? undefined : lines.map((line) => line.includes(search_string));
}

function withoutEnd(line: string): string {
  return line.replace(/\r?\n$/, '');
}

function withEnd(line: string): string {
  return line.endsWith('\n') ? line : `${line}\n`;
}

import { expandMatch, firstMatch, matchEach, pythonRegex } from '../../../common/python-regex.ts';
import { absentFile, type Edit, insertLines, linesOf, textEditor } from '../../kit/files/editor.ts';
import { insertionPoint } from '../../kit/files/insertion.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

type LineArgs = ArgsOf<typeof schema>;

export const body = textEditor<LineArgs>(
  (text, args) => (args.state === 'absent' ? remove : ensure)(text, args),
  'backup',
);

function ensure(text: string | undefined, args: LineArgs): Edit {
  if (text === undefined && !args.create) throw absentFile(args.path, 'Set create: true to create it.');
  const lines = linesOf(text ?? '');
  const outcome = (edited: string | undefined, msg: string): Edit => ({
    text: edited,
    result: { msg: edited === text ? '' : msg, backup: '' },
  });
  const { line = '' } = args;
  const matched = search(lines, args)?.[args.firstmatch ? 'indexOf' : 'lastIndexOf'](true) ?? -1;
  const index = matched >= 0 ? matched : lines.findLastIndex((each) => withoutEnd(each) === withoutEnd(line));
  if (index >= 0) {
    const match = args.backrefs ? firstMatch(pythonRegex(args.regexp ?? ''), lines[index] ?? '') : null;
    return outcome(lines.with(index, withEnd(match ? expandMatch(match, line) : line)).join(''), 'line replaced');
  }
  // Ansible adds a "line" of several lines again at every run.
  if (args.backrefs || (line.includes('\n') && `\n${text}`.includes(`\n${withEnd(line)}`))) return outcome(text, '');
  return outcome(insertLines(lines, insertionPoint(lines, args), withEnd(line)), 'line added');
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

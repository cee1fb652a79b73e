import { firstMatch, pythonRegex, substitute } from '../../../common/python-regex.ts';
import { absentFile, textEditor } from '../../kit/files/editor.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const body = textEditor<ArgsOf<typeof schema>>((text, { path, regexp, replace, after = '', before = '' }) => {
  if (text === undefined) throw absentFile(path);
  const pattern = `(?s)${after ? '' : '\\A'}(?P<head>${after})(?P<section>.*${after && before ? '?' : ''})${before}`;
  const match = firstMatch(pythonRegex(pattern), text);
  if (!match) return { text, result: { rc: 0, msg: 'Pattern for before/after params did not match the given file' } };
  const { head = '', section = '' } = match.groups ?? {};
  const start = match.index + head.length;
  const [replaced, count] = substitute(pythonRegex(regexp, { multiline: true }), section, replace);
  return {
    text: text.slice(0, start) + replaced + text.slice(start + section.length),
    result: { rc: 0, msg: replaced === section ? '' : `${count} replacements made` },
  };
});

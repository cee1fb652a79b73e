import { allMatches, firstMatch, groupOf, pythonRegex, substitute } from '../../../common/python-regex.ts';
import { fail } from '../errors.ts';
import { asInteger, asString, truthy } from '../python/convert.ts';
import { type Item, tuple } from '../python/objects.ts';
import { str } from '../python/print.ts';
import { binder, type Native, takes } from '../python/signature.ts';

const bindFlags = binder('ignorecase? multiline?');

export const regexFilters: Record<string, Native> = {
  regex_replace: takes(
    'value pattern? replacement? ignorecase? multiline? count?',
    (value, pattern = '', replacement = '', ignoreCase, multiline, most = 0) =>
      substitute(compile(pattern, ignoreCase, multiline), str(value), asString(replacement), asInteger(most))[0],
  ),
  regex_findall: takes('value regex multiline? ignorecase?', (value, pattern, multiline, ignoreCase) =>
    allMatches(compile(pattern, ignoreCase, multiline), str(value)).map(([whole, ...groups]) => {
      const texts = groups.map((group) => group ?? '');
      return texts.length > 1 ? tuple(texts) : (texts[0] ?? whole);
    }),
  ),
  regex_search([value = null, pattern = null, ...wanted], named) {
    const [ignoreCase, multiline] = bindFlags([], named);
    const match = firstMatch(compile(pattern, ignoreCase, multiline), str(value));
    if (!match || wanted.length === 0) return match?.[0] ?? null;
    return wanted.map((reference) => {
      const [, name, number] = /^\\(?:g<(\w+)>|(\d+))/.exec(str(reference)) ?? [];
      return groupOf(match, name ?? number ?? fail("name a group as '\\1' or '\\g<name>'")) ?? null;
    });
  },
  regex_escape: takes('value re_type?', (value, type = 'python') => {
    if (str(type) === 'python') return str(value).replace(/[()[\]{}?*+|^$\\.&~# \t\n\r\v\f-]/g, '\\$&');
    return str(type) === 'posix_basic'
      ? str(value).replace(/[\].[^$*\\]/g, '\\$&')
      : fail('re_type must be python or posix_basic');
  }),
};

function compile(pattern: Item, ignoreCase: Item = false, multiline: Item = false): RegExp {
  return pythonRegex(asString(pattern), { ignoreCase: truthy(ignoreCase), multiline: truthy(multiline) });
}

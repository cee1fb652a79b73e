import { parsePythonLiteral } from '../../../common/data/python-literal.ts';
import { unwrap } from '../../../common/data/value.ts';
import { didYouMean } from '../../../common/nearest.ts';
import { ParseError } from '../errors.ts';

/** Ansible's defaults, under the names that a `#jinja2:` header and the template module use. */
export const DEFAULT_SYNTAX = {
  block_start_string: '{%',
  block_end_string: '%}',
  variable_start_string: '{{',
  variable_end_string: '}}',
  comment_start_string: '{#',
  comment_end_string: '#}',
  trim_blocks: true,
  lstrip_blocks: false,
  keep_trailing_newline: false,
  newline_sequence: '\n',
};

export type Syntax = typeof DEFAULT_SYNTAX;

const HEADER = /^#jinja2:([^\n]*)\n/;

/** Takes a first line such as `#jinja2: lstrip_blocks: True` off a template. */
export function readHeader(source: string, given: Syntax): { text: string; syntax: Syntax; firstLine: number } {
  const header = HEADER.exec(source);
  if (!header) return { text: source, syntax: given, firstLine: 1 };
  const syntax: Record<string, unknown> = { ...given };
  for (const pair of (header[1] ?? '').split(',')) {
    const [, name = '', written = ''] = /^\s*(\w+)\s*:(.*)$/.exec(pair) ?? [];
    if (!Object.hasOwn(given, name)) {
      const hint = didYouMean(name, Object.keys(given)) ?? "Write 'name: value' pairs with commas between them.";
      throw new ParseError(`unsupported #jinja2 setting '${name || pair.trim()}'`, 1, hint);
    }
    syntax[name] = readSetting(name, written, typeof syntax[name] === 'boolean');
  }
  return { text: source.slice(header[0].length), syntax: syntax as Syntax, firstLine: 2 };
}

function readSetting(name: string, written: string, isFlag: boolean): string | boolean {
  const value = parsePythonLiteral(written.trim());
  if (isFlag && value !== undefined) return Boolean(unwrap(value));
  if (typeof value === 'string' && value !== '') return value;
  throw new ParseError(`'${name}' must be ${isFlag ? 'True or False' : 'a quoted string'}`, 1);
}

import { TextDecoder } from 'node:util';
import { readCsv } from '../../../common/csv.ts';
import { Vault } from '../../../common/data/vault.ts';
import { iniLines } from '../../../common/ini.ts';
import { firstMatch, pythonRegex } from '../../../common/python-regex.ts';
import { readLimited } from '../../../common/text.ts';
import { parseBoolean } from '../../../modules/kit/arguments.ts';
import type { Context } from '../context.ts';
import { fail } from '../errors.ts';
import { readText, requireFile } from '../files.ts';
import type { Item } from '../python/objects.ts';
import { str } from '../python/print.ts';
import { binder } from '../python/signature.ts';
import { inlineOptions, type Lookup } from './lookup.ts';

const bindCsv = binder('file? delimiter? col? default? encoding?');
const bindIni = binder('file? section? type? re? default? case_sensitive? encoding? allow_no_value? allow_none?');

/** The lookups that find a key in a CSV or INI file. */
export const tableLookups: Record<string, Lookup> = {
  csvfile: (terms, options, context) =>
    terms.flatMap((term) => {
      const [key, all] = inlineOptions(term, options);
      const [file = 'ansible.csv', delimiter = 'TAB', column = 1, fallback = null, encoding] = bindCsv([], all);
      const name = requireFile(context.options, 'files', str(file));
      const rows = readCsv(
        { name, text: readTable(name, encoding, context) },
        { delimiter: csvDelimiter(str(delimiter)), code: 'TEMPLATE_ERROR' },
      );
      const row = rows.find(({ cells }) => cells[0] === key)?.cells;
      if (!row) return fallback === null ? [] : [fallback];
      return [row.at(Number(str(column))) ?? fail(`the row '${key}' of ${str(file)} has no column ${str(column)}`)];
    }),
  ini: (terms, options, context) =>
    terms.flatMap((term) => {
      const [key, all] = inlineOptions(term, options);
      const [
        file = 'ansible.ini',
        name = 'global',
        type = 'ini',
        isPattern = false,
        fallback = '',
        exact = false,
        encoding,
      ] = bindIni([], all);
      const sections = iniSections(readTable(requireFile(context.options, 'files', str(file)), encoding, context));
      const section =
        sections.get(str(type) === 'properties' ? '' : str(name)) ?? fail(`${str(file)} has no section '${str(name)}'`);
      const fold = (text: string): string => (parseBoolean(str(exact)) ? text : text.toLowerCase());
      const entries = new Map(
        [...(sections.get('DEFAULT') ?? []), ...section].map(([each, value]) => [fold(each), value]),
      );
      if (section.filter(([each]) => fold(each) === fold(key)).length > 1)
        context.options.warn?.(`${str(file)} sets '${key}' more than once, and the last is used`);
      if (!parseBoolean(str(isPattern))) return [entries.get(fold(key)) ?? fallback];
      return [...entries].filter(([each]) => firstMatch(pythonRegex(key), each)?.index === 0).map(([, value]) => value);
    }),
};

/** Unicode is recognised by itself. Any other encoding is taken on the task's word. */
function readTable(path: string, encoding: Item | undefined, { options }: Context): string {
  if (encoding === undefined || /^utf/i.test(str(encoding))) return readText(path, options);
  const text = decoderFor(str(encoding)).decode(readLimited(path)).replace(/\r\n?/g, '\n');
  return (options.vault ?? new Vault()).open({ name: path, text }).text;
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding.replaceAll('_', '-').replace(/^latin-/i, 'latin'));
  } catch {
    return fail(`unknown encoding '${encoding}'`, 'Write a name such as utf-8, iso-8859-1 or cp1252.');
  }
}

function csvDelimiter(written: string): string {
  if (written === 'TAB' || written === '\\t') return '\t';
  return written.length === 1 ? written : fail('the delimiter must be one character, or TAB');
}

function iniSections(text: string): Map<string, [string, string][]> {
  let entries: [string, string][] = [];
  const sections = new Map([['', entries]]);
  for (const line of iniLines(text)) {
    const last = entries.at(-1);
    if (line.section !== undefined) {
      entries = sections.get(line.section) ?? [];
      sections.set(line.section, entries);
    } else if (line.key === undefined && last && line.indent > 0) last[1] += `\n${line.text}`;
    else entries.push([line.key ?? line.text, line.value]);
  }
  return sections;
}

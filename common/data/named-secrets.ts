export const SECRET_NAME = /pass|pw|secret|token|key|community/i;

const SHORTEST_VALUE = 4;
const GAP = '[ \\t]{0,40}';
/** `password=`, `password: `, `"password": `, `<password>` and RIBCL's `<PASSWORD value=`. */
const NAME = `(?:${SECRET_NAME.source})[\\w-]{0,40}(?:["']|${GAP}value)?${GAP}[=:>]${GAP}`;
/** The value is not consumed, as a bare one may be followed by another name on its line. */
const NAMED_VALUE = new RegExp(`${NAME}(?="([^"\\n]{1,999})"|'([^'\\n]{1,999})'|([^\\r\\n<]{1,999}))`, 'gi');

/** The values in text of any format whose names say that they are secrets. */
export function namedSecrets(text: string): string[] {
  const afterNames = [...text.matchAll(NAMED_VALUE)].flatMap(([, doubleQuoted, singleQuoted, bare]) =>
    bare === undefined ? [(doubleQuoted ?? singleQuoted) as string] : endingsOf(bare),
  );
  return [...new Set([...afterNames, ...inSecretColumns(text)])].filter(({ length }) => length >= SHORTEST_VALUE);
}

/** By the format, a value without quotes ends at a space, at a comment or with its line. */
function endingsOf(bare: string): string[] {
  return [bare.replace(/[\s"'].*/, ''), bare.replace(/\s[#;].*/, '').trim(), bare.trim()];
}

/** The cells of a table whose first line names its columns. */
function inSecretColumns(text: string): string[] {
  const delimiter = /^[\w "-]{1,80}([,;\t])/.exec(text)?.[1];
  if (delimiter === undefined) return [];
  const cell = new RegExp(`(?:^|${delimiter})(?:"((?:[^"]|"")*)"|([^${delimiter}]*))`, 'g');
  const cellsOf = (line: string): string[] =>
    Array.from(line.matchAll(cell), ([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? (bare as string).trim());
  const [names = [], ...rows] = text.split(/\r?\n/).map(cellsOf);
  const isSecret = names.map((name) => SECRET_NAME.test(name));
  return rows.flatMap((row) => row.filter((_, column) => isSecret[column]));
}

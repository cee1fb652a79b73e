import { SstkError } from '../../common/errors.ts';
import type { TextFile } from '../../common/text.ts';
import { attributeOf, childrenNamed, parseXml } from '../../common/xml.ts';
import type { FileFormat } from '../file-format.ts';

/** The names that allboards.xml has for a PCI device: those for its subsystem, or failing that for its chip. */
export type Boards = (id: string, subsystemId: string) => string[];

export const format: FileFormat = {
  name: 'allboards.xml',
  position: 20,
  recognises: ({ text }) => /<SSBoardList\b/i.test(text),
  check: (file) => readEntries(file).problems,
};

/** An empty file names nothing, and an unusable entry is skipped. `warn` is called for both. */
export function parseAllboards(file: TextFile, warn?: (problem: SstkError) => void): Boards {
  if (file.text.trim() === '') {
    if (file.name !== '/dev/null')
      warn?.(new SstkError('ALLBOARDS_FORMAT', 'it is empty', { at: { file: file.name } }));
    return () => [];
  }
  const { names, problems } = readEntries(file);
  for (const problem of problems) warn?.(problem);
  return (id, subsystemId) => names.get(id + subsystemId) ?? names.get(id) ?? [];
}

/** PCI ids as upper-case hex digits alone, however they were written. */
export function normaliseId(text: string): string {
  return text.replace(/0x|[\s:]/gi, '').toUpperCase();
}

function readEntries(file: TextFile): { names: Map<string, string[]>; problems: SstkError[] } {
  const root = parseXml(file);
  const problem = (line: number, message: string, hint: string): SstkError =>
    new SstkError('ALLBOARDS_FORMAT', message, { at: { file: file.name, line }, hint });
  if (root.name.toLowerCase() !== 'ssboardlist') {
    throw problem(
      root.line,
      `the root element is <${root.name}>, not <SSBoardList>`,
      "Name the toolkit's allboards.xml.",
    );
  }
  const names = new Map<string, string[]>();
  const problems: SstkError[] = [];
  for (const entry of childrenNamed(root, 'PCI').flatMap((list) => childrenNamed(list, 'dev'))) {
    const id = normaliseId(attributeOf(entry, 'id') ?? '');
    const name = (childrenNamed(entry, 'name')[0]?.text ?? attributeOf(entry, 'name'))?.replace(/\s+/g, ' ').trim();
    if (!/^(?:[0-9A-F]{8}){1,2}$/.test(id)) {
      problems.push(problem(entry.line, `'${id}' is not a PCI id`, 'Write 8 hex digits, or 16 with the subsystem.'));
    } else if (!name) problems.push(problem(entry.line, `device ${id} has no name`, 'Add a <name> element.'));
    else if (!names.get(id)?.push(name)) names.set(id, [name]);
  }
  return { names, problems };
}

import { SstkError } from '../../../common/errors.ts';
import type { TextFile } from '../../../common/text.ts';
import { addEntry, type Block, type Category, canonicalKey, type Entry, newBlock, OPENERS } from './blocks.ts';
import { acuError, type Origin } from './errors.ts';

/** Room for the longest list of drives. */
const LONGEST_LINE = 16_384;
const MOST_LINES = 20_000;
const MOST_PROBLEMS = 50;

const PARENTS: Partial<Record<Category, Category>> = {
  Controller: 'Control',
  Array: 'Controller',
  HBA: 'Controller',
  LogicalDrive: 'Array',
};
const SUBJECTS: Partial<Record<Category, string>> = {
  Controller: 'controller',
  Array: 'array',
  LogicalDrive: 'logical_drive',
};

/** Collects errors, so that one pass over a script can report them all. */
export class Problems {
  readonly found: SstkError[] = [];

  attempt<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof SstkError)) throw error;
      if (this.found.length < MOST_PROBLEMS) this.found.push(error);
      return undefined;
    }
  }
}

/** An ACU script as nested blocks. Keys repeat and there are no section headers, so it is not an INI file. */
export function parseScript(file: TextFile, problems: Problems): Block {
  const root = newBlock('Control', { key: '', value: '', origin: { at: { file: file.name, line: 1 } } });
  const lines = file.text.split('\n', MOST_LINES + 1);
  if (lines.length > MOST_LINES) {
    throw acuError(
      'value',
      `the script is longer than ${MOST_LINES} lines`,
      root.head.origin,
      'Check that this is the file you meant.',
    );
  }
  let open = [root];
  for (const [index, line] of lines.entries()) {
    problems.attempt(() => {
      const block = open.at(-1) ?? root;
      const entry = parseLine(line, { at: { file: file.name, line: index + 1 }, subject: block.head.origin.subject });
      if (entry && Object.hasOwn(OPENERS, entry.key)) open = openBlock(open, entry);
      else if (entry) addEntry(block, entry);
    });
  }
  return root;
}

function parseLine(line: string, origin: Origin): Entry | undefined {
  const text = withoutComment(line).trim();
  if (text === '') return undefined;
  if (text.length > LONGEST_LINE) {
    throw acuError(
      'value',
      `the line is longer than ${LONGEST_LINE} characters`,
      origin,
      'Write one command on a line.',
    );
  }
  const equals = text.indexOf('=');
  if (equals < 1) {
    throw acuError(
      'unknownKey',
      `'${text.slice(0, 60)}' is not a supported command`,
      origin,
      'Write Key = Value, or begin a comment with a semicolon.',
    );
  }
  const value = text.slice(equals + 1).trim();
  return {
    key: canonicalKey(text.slice(0, equals).trim(), origin),
    value: /^["“”].*["“”]$/.test(value) ? value.slice(1, -1) : value,
    origin,
  };
}

/** People also write `#` for a comment. Inside a quoted name, neither begins one. */
function withoutComment(line: string): string {
  const quoted = /^[^;#"]*"[^"]*"/.exec(line)?.[0].length ?? 0;
  const comment = line.slice(quoted).search(/;|(?<!\S)#/);
  return comment < 0 ? line : line.slice(0, quoted + comment);
}

function openBlock(open: Block[], head: Entry): Block[] {
  const category = OPENERS[head.key] ?? 'Control';
  const depth = open.findIndex((block) => block.category === PARENTS[category]);
  const parent = open[depth];
  if (!parent) {
    const missing = open.length > 1 ? 'Array' : 'Controller';
    throw acuError(
      missing === 'Array' ? 'noArray' : 'expected',
      `${missing} command expected before ${head.key}`,
      head.origin,
      `Add the ${missing} line that it belongs to.`,
    );
  }
  const subject = SUBJECTS[category];
  head.origin.subject = { ...parent.head.origin.subject, ...(subject && { [subject]: head.value }) };
  const block = newBlock(category, head);
  parent.children.push(block);
  return [...open.slice(0, depth + 1), block];
}

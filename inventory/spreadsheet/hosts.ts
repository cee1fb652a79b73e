import type { Dict } from '../../common/data/value.ts';
import { formatLocation, type Location, locate, SstkError } from '../../common/errors.ts';
import type { TextFile } from '../../common/text.ts';
import type { Group, HostGraph } from '../graph.ts';
import { isHostName, readCell, splitGroups } from './cells.ts';
import { meaningsOf } from './columns.ts';
import { type Header, rowsUnder } from './header.ts';
import { columnLetter, GROUPS, HOST } from './headings.ts';

/** A row with one of these is meant for SSH, even if it has no address. */
const SSH_VARIABLE = /^ansible_(?:port|user|password|private_key_file|ssh_)/;

/** Adds a host for each row of a spreadsheet export. */
export class SheetReader {
  readonly #graph: HostGraph;
  readonly #warn: (message: string) => void;
  /** The line that first had each name, and each BMC. */
  readonly #names = new Map<string, number>();
  readonly #bmcs = new Map<string, number>();
  /** The groups, by their names without letter case and punctuation. */
  readonly #groups = new Map<string, string>();
  readonly #unread = new Set<number>();
  #meanings: string[] = [];
  #at: Location & { line: number } = { file: '', line: 0 };

  constructor(graph: HostGraph, warn?: (message: string) => void) {
    this.#graph = graph;
    this.#warn = (message) => warn?.(`${formatLocation(this.#at)}: ${message}`);
  }

  /** Returns the variables that each row sets. */
  read(file: TextFile, header: Header): Dict[] {
    const assigned: Dict[] = [];
    this.#at = { file: file.name, line: header.line };
    try {
      this.#meanings = meaningsOf(header.cells.slice(0, header.cells.findLastIndex(Boolean) + 1), this.#warn);
      for (const { cells, line } of rowsUnder(file, header)) {
        this.#at = { file: file.name, line };
        if (this.#holdsHost(cells, header)) assigned.push(this.#addHost(this.#valuesOf(cells)));
      }
    } catch (error) {
      throw locate(error, this.#at);
    }
    return assigned;
  }

  #holdsHost(cells: string[], header: Header): boolean {
    const filled = cells.map((cell) => cell.trim()).filter(Boolean);
    const [first] = filled;
    if (first === undefined || this.#isComment(cells)) return false;
    // Pasted exports repeat their header.
    if (this.#meanings.every((_, column) => cells[column]?.trim() === header.cells[column])) return false;
    const isNote = filled.length === 1 && header.width > 1 && /^[^,;|\t]* [^,;|\t]*$/.test(first.slice(0, 200));
    if (isNote) this.#warn('this row has one cell, and no host name in it, so it is taken for a note');
    return !isNote;
  }

  /** In a first column of row numbers or passwords, `#` is text. */
  #isComment([first = '']: string[]): boolean {
    const [meaning = ''] = this.#meanings;
    if (meaning === HOST) return /^#(?!N\/A$|[A-Z/0]+[!?]$)/.test(first);
    return /^#\s/.test(first) && !/pass/.test(meaning);
  }

  #valuesOf(cells: string[]): Map<string, string> {
    const values = new Map<string, string>();
    for (const [column, cell] of cells.entries()) {
      if (cell.trim() === '') continue;
      const meaning = this.#meanings[column];
      if (meaning === undefined) {
        throw syntax(
          `this row has a cell in column ${columnLetter(column)}, past the last heading`,
          'Put a cell that holds the separator in quotes, or give the column a heading.',
        );
      }
      if (meaning === '') this.#passOver(column);
      const value = meaning && readCell(cell, meaning, column);
      if (value !== '') values.set(meaning, value);
    }
    return values;
  }

  #passOver(column: number): void {
    if (!this.#unread.has(column)) this.#warn(`column ${columnLetter(column)} has no heading, and is not read`);
    this.#unread.add(column);
  }

  #addHost(values: Map<string, string>): Dict {
    const name = this.#nameOf(values);
    const groups = splitGroups(values.get(GROUPS) ?? '').map((group) => this.#group(group));
    values.delete(HOST);
    values.delete(GROUPS);
    this.#noteRepeats(name, values);
    const at = this.#at;
    const variables = new Map(Array.from(values, ([variable, value]) => [variable, { value, at }]));
    const [firstGroup = this.#graph.ungrouped] = groups;
    this.#graph.addEntry(name, firstGroup, variables, at);
    for (const group of groups) this.#graph.addHost(name, group);
    if (values.has('sstk_bmc_url') && ![...values.keys()].some((variable) => SSH_VARIABLE.test(variable))) {
      this.#graph.addHost(name, firstGroup).bmcByDefault = at;
    }
    return values;
  }

  /** A slip in typing would leave a host out of its group's plays. */
  #group(name: string): Group {
    const key = name.toLowerCase().replace(/[_.-]/g, '');
    const alike = this.#groups.get(key) ?? name;
    this.#groups.set(key, alike);
    if (alike !== name && !this.#graph.groups.has(name)) this.#warn(`'${name}' and '${alike}' are two groups`);
    return this.#graph.group(name);
  }

  /** Without a column of names, a host goes by its address. */
  #nameOf(values: Map<string, string>): string {
    const column = this.#meanings.indexOf(HOST);
    const bmc = values.get('sstk_bmc_url')?.replace(/^\w+:\/\/|[[\]]/g, '');
    const name = column >= 0 ? values.get(HOST) : (values.get('ansible_host') ?? bmc);
    if (name !== undefined) return isHostName(name) ? name : name.replaceAll(':', '-');
    const missing = column >= 0 ? `no host name in column ${columnLetter(column)}` : 'no address';
    throw syntax(`this row has ${missing}`, 'Fill it in, or remove the row.');
  }

  #noteRepeats(name: string, values: Map<string, string>): void {
    const sameName = this.#names.get(name.toLowerCase());
    if (sameName !== undefined) {
      throw syntax(
        `this row names the same host as line ${sameName}`,
        "Remove the duplicate. A host has one row, with all of its groups in the column 'groups'.",
      );
    }
    this.#names.set(name.toLowerCase(), this.#at.line);
    if (!values.has('sstk_bmc_url')) return;
    const bmc = ['sstk_bmc_url', 'sstk_bmc_via', 'sstk_bmc_system'].map((variable) => values.get(variable)).join(' ');
    const sameBmc = this.#bmcs.get(bmc);
    if (sameBmc === undefined) this.#bmcs.set(bmc, this.#at.line);
    else this.#warn(`this row has the same BMC as line ${sameBmc}`);
  }
}

function syntax(message: string, hint: string): SstkError {
  return new SstkError('INVENTORY_SYNTAX', message, { hint });
}

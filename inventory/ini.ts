import { parsePythonLiteral } from '../common/data/python-literal.ts';
import { type Dict, operatorText, type Value, Written } from '../common/data/value.ts';
import { formatLocation, type Location, locate, SstkError } from '../common/errors.ts';
import { didYouMean } from '../common/nearest.ts';
import { splitShellWords } from '../common/shell-words.ts';
import type { TextFile } from '../common/text.ts';
import type { Group, HostGraph } from './graph.ts';
import { noHeaderError } from './spreadsheet/refusals.ts';
import type { VariableMap } from './types.ts';

const SECTION = /^\[([^:\]\s]+)(?::(\w+))?\]\s*(?:#.*)?$/;
const CHILD = /^([^:\]\s]+?)\s*(?:\s#.*)?$/;
const SECTION_KINDS = ['hosts', 'children', 'vars'];

/** A group that was mentioned before any section declared it. */
interface Forward {
  at: Location;
  parents: Group[];
}

/** Returns the variables that each line sets. */
export function parseIniInventory(file: TextFile, graph: HostGraph, warn?: (message: string) => void): Dict[] {
  const assigned: Dict[] = [];
  const forwards = new Map<string, Forward>();
  let group = graph.ungrouped;
  let kind = 'hosts';

  const openSection = (name: string, at: Location): void => {
    if (kind === 'vars' && !graph.groups.has(name) && !forwards.has(name)) forwards.set(name, { at, parents: [] });
    group = graph.group(name);
    if (kind === 'vars') return;
    for (const parent of forwards.get(name)?.parents ?? []) graph.addChild(parent, group);
    forwards.delete(name);
  };

  const addChild = (line: string, at: Location): void => {
    const name = CHILD.exec(line)?.[1];
    if (name === undefined) throw syntax('expected a group name', 'A :children section lists one group on each line.');
    const child = graph.groups.get(name);
    if (child) graph.addChild(group, child);
    else if (forwards.has(name)) forwards.get(name)?.parents.push(group);
    else forwards.set(name, { at, parents: [group] });
  };

  const readLine = (line: string, at: Location): void => {
    const header = readHeader(line);
    if (header) {
      kind = header.kind;
      openSection(header.name, at);
    } else if (kind === 'hosts') assigned.push(addHosts(line, at, group, graph));
    else if (kind === 'children') addChild(line, at);
    else {
      const { name, text, value } = readGroupVariable(line, at, group);
      graph.setGroupVariable(group, name, { value, at });
      assigned.push(new Map([[name, value]]));
      if (!holdsComment(text)) return;
      warn?.(`${formatLocation(at)}: as in Ansible, the # and what follows are part of this value; quote the value`);
    }
  };

  for (const [index, untrimmed] of file.text.split('\n').entries()) {
    const line = untrimmed.trim();
    if (line === '' || line.startsWith('#') || line.startsWith(';')) continue;
    const at = { file: file.name, line: index + 1 };
    try {
      readLine(line, at);
    } catch (error) {
      throw locate(error, at);
    }
  }

  for (const [name, { at }] of forwards) {
    const declared = [...graph.groups.keys()].filter((other) => !forwards.has(other));
    const hint = didYouMean(name, declared) ?? `Add a [${name}] section; it may be empty.`;
    throw locate(syntax(`group '${name}' is never defined`, hint), at);
  }
  return assigned;
}

function readHeader(line: string): { name: string; kind: string } | undefined {
  if (!line.startsWith('[')) return undefined;
  const [, name, written = 'hosts'] = SECTION.exec(line) ?? [];
  if (name === undefined) {
    if (!line.endsWith(']') && line.includes(']')) return undefined;
    throw syntax('invalid section header', 'Write [name], [name:children] or [name:vars], with no spaces.');
  }
  const kind = written.toLowerCase();
  if (SECTION_KINDS.includes(kind)) return { name, kind };
  throw syntax(`unknown section type '${written}'`, didYouMean(kind, SECTION_KINDS) ?? 'Use :children or :vars.');
}

// Errors here never quote a value: an unquoted password is the usual cause.
function addHosts(line: string, at: Location, group: Group, graph: HostGraph): Dict {
  // Text pasted from a web page brings no-break spaces, which would glue the variables to the host's name.
  const spaced = /['"]/.test(line) ? line.replace(/^([^'"]*)/, plainSpaces) : plainSpaces(line);
  const [entry = '', ...assignments] = splitShellWords(spaced, { comments: true });
  if (isSpreadsheetRow(entry, assignments)) throw noHeaderError();
  if (entry.startsWith('```'))
    throw syntax('this is not a host line', 'Remove the ``` lines that were copied with it.');
  if (entry === '---' || (entry.endsWith(':') && !entry.endsWith('::'))) {
    throw syntax('this is not an INI host line', 'If the file is YAML, give it a name that ends in .yml.');
  }
  if (entry.includes('=')) {
    throw syntax('expected a host name first', `Variables of the whole group go under [${group.name}:vars].`);
  }
  const variables: VariableMap = new Map();
  for (const [index, assignment] of assignments.entries()) {
    const equals = assignment.indexOf('=');
    if (equals < 1) {
      throw syntax(
        `expected key=value as word ${index + 2} of the line for '${entry}'`,
        'Put no spaces around =, quote a value that holds spaces, and start a comment with #.',
      );
    }
    variables.set(assignment.slice(0, equals), { value: parseValue(assignment.slice(equals + 1), at), at });
  }
  graph.addEntry(entry, group, variables, at);
  return new Map(Array.from(variables, ([name, { value }]) => [name, value]));
}

/** Such a row would become a host's name, passwords and all. */
function isSpreadsheetRow(entry: string, words: string[]): boolean {
  const setsVariables = words.length > 0 && words.every((word) => /^\w+=/.test(word));
  return /^[^=]*[,;|]/.test(entry) && !setsVariables;
}

function plainSpaces(text: string): string {
  return text.replaceAll('\u00a0', ' ');
}

function readGroupVariable(line: string, at: Location, group: Group): { name: string; text: string; value: Value } {
  const equals = line.indexOf('=');
  if (equals < 1) throw syntax('expected key=value', `Hosts go under [${group.name}], not under its :vars.`);
  const text = line.slice(equals + 1).trim();
  return { name: line.slice(0, equals).trim(), text, value: parseValue(text, at) };
}

function holdsComment(text: string): boolean {
  return /\s#/.test(text) && parsePythonLiteral(text) === undefined;
}

function parseValue(text: string, at: Location): Value {
  const literal = parsePythonLiteral(text, (inner) => operatorText(inner, at));
  if (literal === undefined) return operatorText(text, at);
  // `None` is also a BIOS value and a spare setting.
  return literal === null ? new Written(null, 'None') : literal;
}

function syntax(message: string, hint: string): SstkError {
  return new SstkError('INVENTORY_SYNTAX', message, { hint });
}

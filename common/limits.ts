import { type Location, SstkError } from './errors.ts';

/** Input past these is refused. docs/limits.md states them for users. */
export const limits = {
  /** Playbooks, inventories, variable files, templates and toolkit files. */
  textFileBytes: 32 * 1024 * 1024,
  /** In such a file. */
  lines: 2_000_000,
  /** Parsing YAML takes about a hundred times its size in memory. JSON is exempt. */
  yamlBytes: 4 * 1024 * 1024,
  /** Scalars, punctuation and runs of space in one YAML file. A line of `key: value` has about eight. */
  yamlTokens: 1_500_000,
  /** Elements and attributes in one XML file. */
  xmlNodes: 500_000,
  /** A RIBCL script, lo100cfg file or hba.ini. */
  deviceFileCharacters: 256 * 1024,
  /** YAML, JSON, XML and expression nesting. */
  nesting: 100,
  /** Hosts in one inventory, and so in one range. Its groups have the same limit. */
  hosts: 200_000,
  /** In a number, as in Python. */
  digits: 4300,
  /** Values in one JSON document, or in a YAML one once its aliases are expanded. */
  values: 2_000_000,
  /** Tasks in one run once imports, includes and roles are read in. */
  tasks: 20_000,
  /** Includes within includes, which is how a playbook recurses. */
  includeDepth: 1000,
  /** For one use of a regular expression, and a second more for each MiB of text. */
  matchSeconds: 5,
  regexCharacters: 32_768,
} as const;

export function tooMany(most: number, what: string, at?: Location): SstkError {
  return new SstkError('FILE_TOO_LARGE', `there are more than ${most.toLocaleString('en-US')} ${what}`, {
    at,
    hint: 'Check that this is the file you meant, or split it.',
  });
}

export function tooDeep(at?: Location): SstkError {
  return new SstkError('TOO_DEEP', `values are nested deeper than ${limits.nesting} levels`, { at });
}

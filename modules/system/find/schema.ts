import { pythonRegex } from '../../../common/python-regex.ts';
import { ansibleOnly } from '../../kit/files/ansible-only.ts';
import { badArguments } from '../../kit/files/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const LACKING = ['mode', 'exact_mode', 'encoding', 'limit', 'checksum_algorithm'] as const;

const SECONDS = { '': 1, s: 1, m: 60, h: 3600, d: 86_400, w: 604_800 };
const BYTES = { '': 1, b: 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30, t: 2 ** 40 };

export const secondsOf = (age: string): number => amountOf('age', age, SECONDS);
export const bytesOf = (size: string): number => amountOf('size', size, BYTES);

function amountOf(option: string, text: string, units: Record<string, number>): number {
  const [, count, unit = '?'] = /^(-?\d+)([a-z]?)$/.exec(text.toLowerCase()) ?? [];
  const factor = units[unit];
  if (factor) return Number(count) * factor;
  throw badArguments(
    `${option} must be a whole number and perhaps one of${Object.keys(units).join(' ')}, not '${text}'`,
  );
}

export const schema = defineSchema({
  name: 'find',
  summary: 'List the files on the host that meet every condition.',
  description: 'They are sorted by name within each directory.',
  needsAnsible: LACKING,
  options: {
    paths: {
      type: 'list',
      items: { type: 'string' },
      required: true,
      aliases: ['name', 'path'],
      description: 'The directories to search.',
    },
    patterns: {
      type: 'list',
      items: { type: 'string' },
      aliases: ['pattern'],
      description: 'A name must match one of these.',
    },
    excludes: {
      type: 'list',
      items: { type: 'string' },
      aliases: ['exclude'],
      description: 'A name must match none of these.',
    },
    use_regex: {
      type: 'boolean',
      default: false,
      description: "Those are regular expressions, matched at the name's start.",
    },
    file_type: {
      type: 'string',
      choices: ['any', 'directory', 'file', 'link'],
      default: 'file',
      description: 'What to list.',
    },
    contains: {
      type: 'string',
      description: 'A regular expression that must match at the start of a line of the file.',
    },
    read_whole_file: {
      type: 'boolean',
      default: false,
      description: '`contains` may match anywhere in the whole text.',
    },
    age: { type: 'string', description: 'At least this old, such as `2d`, or with a minus sign at most.' },
    age_stamp: {
      type: 'string',
      choices: ['atime', 'ctime', 'mtime'],
      default: 'mtime',
      description: 'The time that `age` is of.',
    },
    size: { type: 'string', description: 'At least this large, such as `10m`, or with a minus sign at most.' },
    recurse: { type: 'boolean', default: false, description: 'Search the directories below too.' },
    depth: { type: 'integer', description: 'With `recurse`, how many levels to search.' },
    hidden: { type: 'boolean', default: false, description: 'List names that start with a dot.' },
    follow: { type: 'boolean', default: false, description: 'Search the directories that links lead to.' },
    get_checksum: { type: 'boolean', default: false, description: "Add each file's SHA-1." },
    ...ansibleOnly(LACKING),
  },
  returns: {
    files: 'For each match, its `path` and what `stat` says of it.',
    matched: 'How many matched.',
    examined: 'How many were looked at. Ansible also counts the level below `depth`.',
    skipped_paths: 'Each path that could not be searched, and why.',
  },
  examples: `- find: {paths: /var/log, patterns: '*.gz', age: 4w, recurse: true}
  register: old_logs`,
  validate({ age, size, contains, use_regex, patterns = [], excludes = [] }) {
    if (age !== undefined) secondsOf(age);
    if (size !== undefined) bytesOf(size);
    for (const pattern of [contains ?? '', ...(use_regex ? [...patterns, ...excludes] : [])]) pythonRegex(pattern);
  },
});

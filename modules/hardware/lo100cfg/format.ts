import { type Location, SstkError } from '../../../common/errors.ts';
import { escapeMarkup } from '../../../common/escape.ts';
import { didYouMean } from '../../../common/nearest.ts';
import type { TextFile } from '../../../common/text.ts';
import { parseXml, type XmlElement } from '../../../common/xml.ts';
import type { FileFormat } from '../../../formats/file-format.ts';
import { assertSmall } from '../../kit/small-file.ts';
import { FIELDS, PROPRIETARY } from './fields.ts';
import { Wanted } from './wanted.ts';

const XML_FIELDS = [
  ...Object.entries(FIELDS).map(([name, { xml }]) => [name, xml] as const),
  ...Object.entries(PROPRIETARY),
];
const PATHS = [...new Set(XML_FIELDS.map(([, [path]]) => path)), 'users', 'users/user'];

export const format: FileFormat = {
  name: 'lo100cfg file',
  position: 60,
  recognises: ({ text }) => /<lo100cfg\b/i.test(text),
  check(file, { warn }) {
    const { fields, problems } = readFile(file);
    const names = [...fields.keys()].filter((name) => name in PROPRIETARY);
    if (names.length > 0) warn?.(`${names.join(', ')} cannot be applied, so the task needs skip_unsupported: true`);
    return problems;
  },
};

export function readFile(file: TextFile): Wanted {
  if (file.text.trim() === '') throw new SstkError('FILE_EMPTY', 'the file is empty', { at: { file: file.name } });
  assertSmall(file, 'a lo100cfg file');
  const root = parseXml(file);
  if (root.name.toLowerCase() !== 'lo100cfg') {
    throw new SstkError('LO100_FILE', `the root element is <${root.name}>, not <lo100cfg>`, {
      at: { file: file.name, line: root.line },
    });
  }
  const wanted = new Wanted();
  const visit = (element: XmlElement, parent: string): void => {
    const path = parent + element.name.toLowerCase();
    const at = { file: file.name, line: element.line };
    if (!PATHS.includes(path)) {
      wanted.reject(`unknown element ${path}`, at, didYouMean(path, PATHS));
      return;
    }
    if (element.text.trim() !== '') wanted.reject(`<${element.name}> takes attributes, not text`, at);
    const attributes = Object.entries(element.attributes).map(([key, value]): [string, string] => [
      key.toLowerCase(),
      value,
    ]);
    if (path === 'users/user') wanted.addUser(Object.fromEntries(attributes), at);
    else addFields(wanted, { name: element.name, path, attributes, at });
    for (const child of element.children) visit(child, `${path}/`);
  };
  for (const child of root.children) visit(child, '');
  return wanted;
}

function addFields(
  wanted: Wanted,
  element: { name: string; path: string; attributes: [string, string][]; at: Location },
): void {
  const { at } = element;
  const fields = fieldsOfElement(element.path);
  for (const [key, value] of element.attributes) {
    const name = fields.get(key);
    if (!name) wanted.reject(`<${element.name}> has no attribute '${key}'`, at, didYouMean(key, fields.keys()));
    else if (value.trim() !== '') wanted.addField(name, value, at);
  }
}

/** Field names by XML attribute. */
function fieldsOfElement(path: string): Map<string, string> {
  return new Map(XML_FIELDS.filter(([, [each]]) => each === path).map(([name, [, attribute]]) => [attribute, name]));
}

export function writeFile(fields: Map<string, string>, users: Record<string, string>[]): string {
  const start = (name: string, attributes: [string, string][]): string =>
    `<${name}${attributes.map(([key, value]) => ` ${key}="${escapeMarkup(value)}"`).join('')}`;
  const attributesOf = (path: string): [string, string][] =>
    [...fieldsOfElement(path)].flatMap(([attribute, name]): [string, string][] => {
      const value = fields.get(name);
      return value === undefined ? [] : [[attribute, value]];
    });
  const leaf = (path: string, indent: string): string[] =>
    attributesOf(path).length > 0 ? [`${indent}${start(path.replace(/.*\//, ''), attributesOf(path))}/>`] : [];
  const lines = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<lo100cfg>',
    ...leaf('serial_port', '  '),
    ...leaf('serial_over_lan', '  '),
    `  ${start('nic', attributesOf('nic'))}>`,
    ...leaf('nic/ipv4', '    '),
    ...leaf('nic/vlan', '    '),
    '  </nic>',
    '  <users>',
    ...users.map((user) => `    ${start('user', Object.entries(user))}/>`),
    '  </users>',
    '</lo100cfg>',
  ];
  return `${lines.join('\n')}\n`;
}

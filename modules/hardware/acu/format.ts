import { describeError } from '../../../common/errors.ts';
import type { FileFormat } from '../../../formats/file-format.ts';
import { knownKey } from './blocks.ts';
import { inspect } from './read-layout.ts';
import { parseScript } from './script.ts';

export const format: FileFormat = {
  name: 'ACU script',
  position: 40,
  recognises({ text }) {
    const start = text.slice(0, 64 * 1024);
    // Inventories and hba.ini have sections, and XML and YAML can quote anything.
    if (/^[ \t]*(?:\[.*\]|<.*|- .*)[ \t]*$/m.test(start)) return false;
    const keys = [...start.matchAll(/(?<![^\n])[^\S\n]*(\w+)[^\S\n]*=/g)].map((match) => match[1] ?? '');
    return keys.length > 0 && keys.filter(knownKey).length * 2 >= keys.length;
  },
  check(file, { warn }) {
    const { problems, unsupported } = inspect((found) => parseScript(file, found));
    for (const error of unsupported) warn?.(`${describeError(error)}, so the acu module will refuse this script`);
    return problems;
  },
};

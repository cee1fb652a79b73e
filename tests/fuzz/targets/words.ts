import { globPattern } from '../../../common/glob.ts';
import { firstMatch, pythonRegex } from '../../../common/python-regex.ts';
import { splitShellWords } from '../../../common/shell-words.ts';
import { parseKeyValues } from '../../../controller/playbook/key-value.ts';
import { parseSize } from '../../../formats/disk/size.ts';
import { parseMac } from '../../../media/pxe/hosts.ts';
import { parseLeases } from '../../../media/pxe/status.ts';
import { parseFlags } from '../../../modules/kit/classic/flags.ts';
import { applyMode } from '../../../modules/kit/files/mode.ts';
import { parseRow } from '../../../modules/system/mount/fstab.ts';
import { unlessRefused } from '../support.ts';

const FLAGS = {
  save: { names: ['s', 'save'] },
  file: { names: ['f'], value: true },
  log: { names: ['l'], value: 'many' },
};

/** The one-line grammars, each with an example. An input's first byte picks one. */
const GRAMMARS = [
  [parseKeyValues, 'a=1 b="c \\" {{ d | e(\'f\') }}" rest {% if g %}h=\\x41{% endif %}'],
  [(text) => splitShellWords(text, { comments: true }), 'a "b \\" c" \'d\' e\\ f # g'],
  [(text) => firstMatch(pythonRegex(text), 'ab 1'), '(?ix)^(?P<a>[^\\W\\d-]{,2})(?P=a)(?#b)\\Z|(?<=c)\\x41+?'],
  [(text) => globPattern(text).test('ab 1'), 'a*[!b-d]?.[]x]'],
  [(text) => parseFlags(text.split(' '), FLAGS), '/S -fa.dat /f:b --save -l a b'],
  [(text) => applyMode(text, 0o644, true), 'u=rwX,go-w+t,o=g'],
  [parseRow, '/dev/a\\040b /mnt ext4 rw,noatime 0 2'],
  [parseSize, '1.5 GiB'],
  [parseMac, '02:00:00:aa:BB:01'],
  [parseLeases, '4102444800 02:00:00:aa:bb:01 192.0.2.7 node1 *\n'],
];

export const seeds = () =>
  GRAMMARS.map(([, example], index) => Buffer.concat([Buffer.of(index), Buffer.from(example)]));

export function read(bytes) {
  const [parse] = GRAMMARS[(bytes[0] ?? 0) % GRAMMARS.length];
  unlessRefused(() => parse(bytes.toString('utf8', 1)));
}

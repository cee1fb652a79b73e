import assert from 'node:assert/strict';
import { parseJson, parsePythonLiteral } from '../../../common/data/python-literal.ts';
import { toJson } from '../../../common/data/value.ts';
import { Vault } from '../../../common/data/vault.ts';
import { parseYaml } from '../../../common/data/yaml.ts';
import { ourFiles, sampleFiles, textFile, unlessRefused } from '../support.ts';

export const seeds = () => [
  ...ourFiles('tests/common/fixtures', /./),
  ...ourFiles('tests/controller/jinja/fixtures', /\.yml$/),
  ...sampleFiles('inventories', /\.ya?ml$/),
  'a: &a {b: !!int "0x1F", c: [1:2, .inf, 0o7, 2001-01-01, ~]}\nd: {<<: *a, e: !unsafe "{{ x }}"}\n? [f]\n: |-\n  g\n',
  '{"a": [1, -2.5e3, true, null, "\\u00e9\\ud83d\\n"], "b": {}}',
  "{'a': (1, 0x1f, 1_0.5, None, True, u'\\x41' r'\\d' '''b'''), 2: {3}}",
];

export function read(bytes) {
  const file = textFile(bytes);
  unlessRefused(() => toJson(parseYaml(file) ?? null));
  unlessRefused(() => toJson(parsePythonLiteral(file.text) ?? null));
  unlessRefused(() => new Vault().open(file));
  const ours = unlessRefused(() => parseJson(file.text));
  if (ours !== undefined) assert.doesNotThrow(() => toJson(ours));
}

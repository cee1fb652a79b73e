import test from 'ava';
import fc from 'fast-check';
import { parseJson, parsePythonLiteral } from '../../../common/data/python-literal.ts';
import { Float, Template, toJson } from '../../../common/data/value.ts';
import { locationOf, parseYaml } from '../../../common/data/yaml.ts';
import { SstkError } from '../../../common/errors.ts';
import { propertySettings } from '../../support/environment.ts';

const read = (text, warn) => parseYaml({ name: 'site.yml', text }, undefined, warn);

test('scalars have their PyYAML type, and keep their written text', (t) => {
  const document = read('[yes, Off, y, 0644, 0o644, 08, 1_000, 1:30, 00:11:22, 1e3, 1.10, 2015-07-01, ~, "no"]');
  const typed = [true, false, 'y', 420, '0o644', '08', 1000, 90, '00:11:22', '1e3', 1.1, '2015-07-01', null, 'no'];
  t.deepEqual(toJson(document), typed);
  t.deepEqual(toJson(read('{a: On, b: 1.10, c: 1:2, d: 5}'), { verbatim: true }), {
    a: 'On',
    b: '1.10',
    c: '1:2',
    d: 5,
  });
});

test('merge keys: own keys win, then the first source', (t) => {
  const document = read('a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  x: 0\n  <<: [*a, *b]\n');
  t.deepEqual(toJson(document.get('c')), { x: 0, y: 1, z: 2 });
});

test('only text with delimiters, outside !unsafe, is a template', (t) => {
  const [plain, template, unsafe, nested] = read('- a\n- "{{ a }}"\n- !unsafe "{{ a }}"\n- !unsafe ["{{ a }}"]');
  t.deepEqual([plain, unsafe, nested], ['a', '{{ a }}', ['{{ a }}']]);
  t.deepEqual(template, new Template('{{ a }}', { file: 'site.yml', line: 2 }));
});

test('keys and items know their lines, and a repeated key is reported', (t) => {
  const warnings = [];
  const document = read('a: 1\nb:\n  - x\n  - y\na: 2\n', (message) => warnings.push(message));
  t.is(locationOf(document.get('b'), 1).line, 4);
  t.is(document.get('a'), 2);
  t.deepEqual(warnings, ["site.yml:5: 'a' is set twice; the last value is used"]);
});

test('quotes and brackets may continue at any indentation', (t) => {
  const document = read('a:\n  b: "one\n  two\nthree"\n  c: [\n  1,\n2\n]\n  d: {x: 1,\n  y: 2}\n');
  t.deepEqual(toJson(document), { a: { b: 'one two three', c: [1, 2], d: { x: 1, y: 2 } } });
  t.is(read(`a: [\n${'item,\n'.repeat(2000)}]\nb: 1\n`).get('a').length, 2000);
});

test('common mistakes get a line and a hint', (t) => {
  for (const [text, hint] of [
    ['a: 1\nb: {{ x }}\n', /quotes/],
    ['a: 1\nb: {{ x }}/y\n', /quotes/],
    ['a:\n\tb: 1\n', /tabs/],
    ['a: 1\nb:\u00a02\nc: 3\n', /no-break/],
    ['a: 1\nb: !secret x\n', /!vault/],
    ['a: 1\nb: *nothing\n', /Quote/],
    ['a: 1\n---\nb: 2\n', /---/],
  ]) {
    const error = t.throws(() => read(text), { code: 'YAML_SYNTAX' });
    t.is(error.at.line, 2, text);
    t.regex(error.hint, hint);
  }
});

test('alias bombs, deep nesting and huge files are refused', (t) => {
  const levels = Array.from({ length: 12 }, (_, n) => `k${n + 1}: &k${n + 1} [${`*k${n}, `.repeat(9)}]`);
  t.throws(() => read(`k0: &k0 x\n${levels.join('\n')}`), { message: /aliases expand/ });
  for (const depth of [150, 100_000]) {
    t.throws(() => read(`a: ${'['.repeat(depth)}${']'.repeat(depth)}`), { message: /nested deeper/ });
    t.throws(() => read(`${'['.repeat(depth)}${']'.repeat(depth)}`), { message: /nested deeper/ });
  }
  t.throws(() => read('a: b\n'.repeat(1e6)), { code: 'FILE_TOO_LARGE' });
});

test('Python literals', (t) => {
  const literal = (text) => toJson(parsePythonLiteral(text) ?? 'none');
  t.deepEqual(literal(`{'a': [1, -2.5, (True,)], "b": 'x\\n' 'y'} # note`), { a: [1, -2.5, [true]], b: 'x\ny' });
  t.deepEqual(literal('1,2'), [1, 2]);
  for (const text of ['010', 'true', '10.0.0.1', '1 2', "'open", '[1', '1e', '1:2', 'Nonesuch'])
    t.is(literal(text), 'none');
  t.deepEqual(
    parseJson('[2.0, 9007199254740993]').map((each) => each.value),
    [new Float(2), 9007199254740993n],
  );
});

test('property: JSON reads as JSON.parse reads it', (t) => {
  const property = fc.property(fc.json({ maxDepth: 4 }), (text) => {
    t.is(JSON.stringify(toJson(parseJson(text))), JSON.stringify(JSON.parse(text)));
  });
  fc.assert(property, propertySettings());
});

test('property: any text gives a value or a coded error', (t) => {
  const pieces = [
    'a',
    ': ',
    '- ',
    '\n',
    '  ',
    '[',
    ']',
    '{',
    '}',
    '"',
    "'",
    '&a ',
    '*a',
    '<<',
    '!!int ',
    '? ',
    '|',
    ',',
    '0x_',
    '1:2',
    '#',
    '\\',
    '(',
  ];
  const property = fc.property(fc.array(fc.constantFrom(...pieces), { maxLength: 30 }), (parts) => {
    try {
      toJson(parsePythonLiteral(parts.join('')) ?? null);
      toJson(read(parts.join('')));
      return true;
    } catch (error) {
      return error instanceof SstkError;
    }
  });
  t.notThrows(() => fc.assert(property, propertySettings(300)));
});

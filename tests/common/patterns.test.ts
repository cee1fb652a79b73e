import test from 'ava';
import { globPattern } from '../../common/glob.ts';
import { allMatches, firstMatch, matchEach, pythonRegex, substitute } from '../../common/python-regex.ts';

test("shell patterns match as Python's fnmatch does", (t) => {
  const cases = [
    ['r*u?', 'r1u2', 'r1u22'],
    ['[!a-c]*', 'd', 'b'],
    ['[]x]', ']', '[]x]'],
    ['[a-]', '-', 'b'],
    ['[!z-a]', 'm', 'mm'],
    ['a[', 'a[', 'a'],
    ['[]', '[]', ']'],
    ['a*b', 'a\nb', 'a\nc'],
    ['?', '😀', ''],
  ];
  for (const [glob, matching, other] of cases) {
    t.deepEqual([matching, other].map(globPattern(glob).test), [true, false], glob);
  }
  t.false(globPattern(`${'*a'.repeat(40)}b`).test('a'.repeat(100)));
});

test('one match does not move the start of the next', (t) => {
  const regex = pythonRegex('^a');
  for (let turn = 0; turn < 2; turn++) {
    t.truthy(firstMatch(regex, 'a'));
    t.is(allMatches(regex, 'a').length, 1);
    t.deepEqual(substitute(regex, 'a', 'b'), ['b', 1]);
    t.deepEqual(matchEach(regex, ['a', 'a', 'b']), [true, true, false]);
  }
});

test('a pattern that is too large to compile is refused, and later ones work', (t) => {
  t.throws(() => firstMatch(pythonRegex('word'.repeat(8000), { ignoreCase: true }), 'a'), {
    code: 'REGEX_TOO_LARGE',
  });
  t.throws(() => pythonRegex('word'.repeat(9000)), { message: /at most 32768/ });
  t.is(firstMatch(pythonRegex('(a|b)+'), 'cab')[0], 'ab');
});

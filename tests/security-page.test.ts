import { readFileSync } from 'node:fs';
import test from 'ava';
import { packagePath } from '../common/package-root.ts';

test('each promise in SECURITY.md names a test that exists', (t) => {
  const page = readFileSync(packagePath('SECURITY.md'), 'utf8');
  const tables = page.split('\n\n').filter((block) => block.startsWith('| Promise |'));
  const promises = tables.flatMap((table) => table.trim().split('\n').slice(2));
  t.true(promises.length > 0);
  for (const promise of promises) {
    const links = [...promise.matchAll(/\]\((tests\/\S+) "([^"]+)"\)/g)];
    t.true(links.length > 0, `no test holds: ${promise}`);
    for (const [, file, title] of links) {
      const titles = readFileSync(packagePath(file), 'utf8').match(/^\s*test[.\w()]*\(\s*['"`].*/gm) ?? [];
      t.true(
        titles.some((line) => line.includes(title)),
        `${file} has no test named: ${title}`,
      );
    }
  }
});

import test from 'ava';
import fc from 'fast-check';
import { scratch } from '../support/environment.ts';
import { mutator } from './mutate.ts';
import { loadTarget, TARGETS } from './targets.ts';

for (const name of TARGETS) {
  test(`the ${name} parsers read or refuse their seeds, and damaged copies of them`, async (t) => {
    const { seeds, read } = await loadTarget(name, scratch(t));
    const chance = fc.sample(fc.noBias(fc.nat()), { seed: 20110301, numRuns: 5000 });
    const { mutant } = mutator((bound) => chance.pop() % (bound || 1), seeds, []);
    t.true(seeds.length > 0);
    for (const input of [...seeds, ...Array.from({ length: 50 }, () => mutant())]) await read(input);
  });
}

import { BUILTIN_PREFIX } from '../context.ts';
import { textsIn } from '../host-paths.ts';
import type { Item, Named } from '../python/objects.ts';
import { inlineOptions } from './lookup.ts';

type PathFinder = (terms: Item[], options: Named) => string[];

const inTerms: PathFinder = (terms) => textsIn(terms);
const inFileOption: PathFinder = (terms, options) =>
  terms.flatMap((term) => textsIn(inlineOptions(term, options)[1].get('file')));
const inLists: PathFinder = (terms, options) =>
  textsIn([terms, options.get('files'), options.get('paths')]).flatMap((list) => list.split(/[,:;]/));

/** The lookups that open files on the controller, and where in their arguments the paths are. */
const PATH_FINDERS = new Map<string, PathFinder>([
  ['file', inTerms],
  ['unvault', inTerms],
  ['template', inTerms],
  ['fileglob', inTerms],
  ['password', inTerms],
  ['csvfile', inFileOption],
  ['ini', inFileOption],
  ['first_found', inLists],
]);

export function pathFinderOf(lookupName: Item | undefined): PathFinder | undefined {
  return PATH_FINDERS.get(textsIn(lookupName).join().replace(BUILTIN_PREFIX, ''));
}

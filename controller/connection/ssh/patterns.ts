import { globPattern } from '../../../common/glob.ts';

export function matchesPatterns(name: string, patterns: readonly string[]): boolean {
  return matchesExactCase(
    name.toLowerCase(),
    patterns.map((pattern) => pattern.toLowerCase()),
  );
}

/** OpenSSH's pattern lists: `*` and `?`. A pattern after `!` vetoes the others. */
export function matchesExactCase(name: string, patterns: readonly string[]): boolean {
  let matched = false;
  for (const pattern of patterns) {
    const negated = pattern.startsWith('!');
    if (!matchesWildcard(name, pattern.slice(negated ? 1 : 0))) continue;
    if (negated) return false;
    matched = true;
  }
  return matched;
}

/** A bracket is an ordinary character here, as in `[web*]:2222`. */
function matchesWildcard(name: string, pattern: string): boolean {
  return /[*?]/.test(pattern) ? globPattern(pattern.replaceAll('[', '[[]')).test(name) : name === pattern;
}

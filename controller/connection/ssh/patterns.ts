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

/** Backs up only to the last star, so no pattern can take exponential time. */
function matchesWildcard(name: string, pattern: string): boolean {
  let [at, patternAt, star, starMatchedTo] = [0, 0, -1, 0];
  while (at < name.length) {
    if (pattern[patternAt] === '*') {
      [star, starMatchedTo] = [patternAt++, at];
    } else if (pattern[patternAt] === '?' || pattern[patternAt] === name[at]) {
      at++;
      patternAt++;
    } else if (star >= 0) {
      [patternAt, at] = [star + 1, ++starMatchedTo];
    } else {
      return false;
    }
  }
  return /^\**$/.test(pattern.slice(patternAt));
}

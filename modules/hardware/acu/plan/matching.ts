/**
 * Pairs as many of `left` as possible, each with its own one of the candidates that it accepts. Earlier items are
 * served first and get their earlier candidates, unless that would leave another without any.
 */
export function match<L, R>(left: readonly L[], candidatesOf: (item: L) => readonly R[]): Map<L, R> {
  const candidates = new Map(left.map((item) => [item, candidatesOf(item)]));
  const owners = new Map<R, L>();
  const place = (item: L, tried: Set<R>): boolean => {
    const open = (candidates.get(item) ?? []).filter((candidate) => !tried.has(candidate));
    for (const candidate of [...open.filter((each) => !owners.has(each)), ...open]) {
      if (tried.has(candidate)) continue;
      tried.add(candidate);
      const owner = owners.get(candidate);
      if (owner !== undefined && !place(owner, tried)) continue;
      owners.set(candidate, item);
      return true;
    }
    return false;
  };
  for (const item of left) place(item, new Set());
  return new Map(Array.from(owners, ([candidate, item]) => [item, candidate]));
}

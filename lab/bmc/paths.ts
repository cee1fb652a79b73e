/** Patterns are few, and each is compared with every request. */
const splitPatterns = new Map<string, string[]>();
let lastPath = { path: '', segments: [] as string[] };

/** The values of a pattern's `:name` segments, or undefined if the path does not match. Letter case is ignored. */
export function matchPath(pattern: string, path: string): Record<string, string> | undefined {
  const wanted = splitPatterns.get(pattern) ?? segmentsOf(pattern);
  if (!splitPatterns.has(pattern)) splitPatterns.set(pattern, wanted);
  if (lastPath.path !== path) lastPath = { path, segments: segmentsOf(path) };
  const given = lastPath.segments;
  if (wanted.length !== given.length) return undefined;
  const params: Record<string, string> = {};
  for (const [index, segment] of wanted.entries()) {
    const actual = given[index] ?? '';
    if (segment.startsWith(':')) params[segment.slice(1)] = actual;
    else if (segment.length !== actual.length || segment.toLowerCase() !== actual.toLowerCase()) return undefined;
  }
  return params;
}

function segmentsOf(path: string): string[] {
  return path.split('/').filter(Boolean);
}

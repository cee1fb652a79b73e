import { matchEach, pythonRegex } from '../../../common/python-regex.ts';

interface Anchor {
  insertafter?: string;
  insertbefore?: string;
  firstmatch?: boolean;
}

/** The index at which new lines go. With no anchor, or none that matches, that is the end. */
export function insertionPoint(lines: string[], { insertafter, insertbefore, firstmatch }: Anchor): number {
  const anchor = insertafter || insertbefore || 'EOF';
  if (anchor === 'BOF' || anchor === 'EOF') return anchor === 'BOF' ? 0 : lines.length;
  const index = matchEach(pythonRegex(anchor), lines)[firstmatch ? 'indexOf' : 'lastIndexOf'](true);
  if (index < 0) return lines.length;
  return insertafter ? index + 1 : index;
}

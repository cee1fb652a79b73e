import { SstkError } from '../../common/errors.ts';
import { bareLogin, columnLetter, knownHeading, variableName } from './headings.ts';

/** For each column its variable, `HOST` or `GROUPS`. It is empty for a column without a heading. */
export function meaningsOf(headings: string[], warn: (message: string) => void): string[] {
  const known = headings.map(knownHeading);
  const bestRanks = new Map<string, number>();
  for (const { meaning, rank } of known.filter((heading) => heading !== undefined)) {
    bestRanks.set(meaning, Math.min(rank, bestRanks.get(meaning) ?? rank));
  }
  const hasOnlyBmcs = bestRanks.has('sstk_bmc_url') && !bestRanks.has('ansible_host');
  const meanings = headings.map((text, column) => {
    const heading = known[column];
    if (heading && heading.rank === bestRanks.get(heading.meaning)) return heading.meaning;
    const login = bareLogin(text);
    if (login === undefined || bestRanks.has(login)) return ordinaryName(text, column);
    if (hasOnlyBmcs) return login;
    warn(
      `column ${columnLetter(column)} does not say whose login it holds, so no login uses it; start its heading with 'iLO' or 'SSH'`,
    );
    return variableName(text);
  });
  assertDistinct(meanings, bestRanks);
  return meanings;
}

function ordinaryName(heading: string, column: number): string {
  if (heading === '') return '';
  return variableName(heading) || `column_${columnLetter(column).toLowerCase()}`;
}

function assertDistinct(meanings: string[], ours: ReadonlyMap<string, unknown>): void {
  const columns = new Map<string, number>();
  for (const [column, meaning] of meanings.entries()) {
    const earlier = columns.get(meaning);
    if (meaning !== '') columns.set(meaning, column);
    if (earlier === undefined) continue;
    const fault = ours.has(meaning) ? `both give the ${meaning}` : 'have the same heading';
    throw new SstkError('INVENTORY_SYNTAX', `columns ${columnLetter(earlier)} and ${columnLetter(column)} ${fault}`, {
      hint: 'Rename or remove one of these duplicate columns.',
    });
  }
}

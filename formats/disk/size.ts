import { SstkError } from '../../common/errors.ts';

const PREFIXES = 'kmgt';

/** `512MiB` and `512M` count in powers of 1024, `512MB` in powers of 1000. A number without a unit is refused. */
export function parseSize(text: string): number {
  const [, amount, prefix = '', suffix = ''] =
    /^(\d+(?:\.\d+)?) ?([kmgt])(ib|b|)$/.exec(text.trim().toLowerCase()) ?? [];
  if (amount === undefined) {
    throw new SstkError('BAD_SIZE', `'${text}' is not a size`, { hint: 'Write a number and a unit: 512MiB, 300GB.' });
  }
  return Math.round(Number(amount) * (suffix === 'b' ? 1000 : 1024) ** (PREFIXES.indexOf(prefix) + 1));
}

export function formatSize(bytes: number): string {
  const power = Math.max(1, Math.min(PREFIXES.length, Math.floor(Math.log2(bytes) / 10)));
  return `${Number((bytes / 1024 ** power).toFixed(2))} ${PREFIXES[power - 1]?.toUpperCase()}iB`;
}

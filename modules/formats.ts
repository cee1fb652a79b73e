import type { SstkError } from '../common/errors.ts';
import type { TextFile } from '../common/text.ts';

/** A toolkit file format that `sstk check` can validate offline. */
export interface FileFormat {
  /** Such as `ACU script`. */
  name: string;
  /** Judges by content, and says yes to a damaged file of its kind too. */
  recognises(file: TextFile): boolean;
  /** Every problem found. It may also throw the first one. */
  check(file: TextFile, options: { definition?: TextFile; warn?: (message: string) => void }): SstkError[];
}

export const formats: (() => Promise<{ format: FileFormat }>)[] = [
  // One entry for each format.
  () => import('../formats/discovery/xml.ts'),
  () => import('../formats/discovery/allboards.ts'),
  () => import('./hardware/conrep/format.ts'),
  () => import('./hardware/acu/format.ts'),
  () => import('./hardware/hponcfg/format.ts'),
  () => import('./hardware/lo100cfg/format.ts'),
  () => import('./kit/hba/format.ts'),
];

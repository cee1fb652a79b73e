import type { SstkError } from '../common/errors.ts';
import type { TextFile } from '../common/text.ts';

/** A toolkit file format that `sstk check` can validate offline. */
export interface FileFormat {
  /** Such as `ACU script`. */
  name: string;
  /** Where two formats recognise a file, the lower position wins. */
  position: number;
  /** Judges by content, and says yes to a damaged file of its kind too. */
  recognises(file: TextFile): boolean;
  /** Every problem found. It may also throw the first one. */
  check(file: TextFile, options: { definition?: TextFile; warn?: (message: string) => void }): SstkError[];
}

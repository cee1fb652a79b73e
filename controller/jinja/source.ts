import type { Location } from '../../common/errors.ts';
import type { Syntax } from './syntax/settings.ts';

/** The text that a run of statements came from. */
export interface Source {
  /** Where one of its lines is in the user's files. */
  place(line: number): Location | undefined;
  syntax: Syntax;
  /** Where `include` looks first. */
  directories: readonly string[];
}

import type { Location } from '../../common/errors.ts';
import type { Syntax } from './syntax/settings.ts';

/** The text that a run of statements came from. */
export interface Source {
  /** The file and line in the user's files of one of its lines. */
  place(line: number): Location | undefined;
  syntax: Syntax;
  /** Where `include` looks first. */
  directories: readonly string[];
}

import { spawnSync } from 'node:child_process';
import { SstkError } from '../../common/errors.ts';

/** Linux has flock(1) and macOS has Perl. Each exits with 1 if the file on its standard input is locked already. */
export const PROGRAMS: [string, ...string[]][] = [
  ['flock', '-n', '0'],
  ['perl', '-e', 'exit(flock(STDIN, 6) ? 0 : 1)'],
];
const SEARCH_PATH = '/usr/bin:/bin:/usr/local/bin:/run/current-system/sw/bin';

/** flock(2) without the addon. The lock belongs to the open file, so it stays with us after the program has ended. */
export function tryLockByProgram(descriptor: number, programs = PROGRAMS): boolean {
  for (const [name, ...args] of programs) {
    const { status } = spawnSync(name, args, { stdio: [descriptor, 'ignore', 'ignore'], env: { PATH: SEARCH_PATH } });
    if (status === 0 || status === 1) return status === 0;
  }
  throw new SstkError('NO_LOCK', 'the BMC cannot be locked, because neither flock nor perl runs on this machine', {
    hint: 'Nothing was written. Install one of them.',
  });
}

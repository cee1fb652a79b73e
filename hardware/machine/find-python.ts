import { isAbsolute, join, resolve } from 'node:path';
import { isExecutable } from './run-program.ts';

/** Where a host's Python is looked for, best first. The system's own has the package manager's library. */
export const SYSTEM_PYTHONS = ['/usr/libexec/platform-python', '/usr/bin/python3', 'python3', '/usr/bin/python'];

/** The path of a program that is named as in a shell, if it is installed. */
export function locateProgram(name: string, environment: Record<string, string>): string | undefined {
  const { PATH = '/usr/local/bin:/usr/bin:/bin', HOME = '/' } = { ...process.env, ...environment };
  const directories = PATH.split(':').filter((directory) => isAbsolute(directory));
  const written = name.startsWith('~/') ? join(HOME, name.slice(2)) : name;
  const paths = name.includes('/') ? [resolve(written)] : directories.map((directory) => join(directory, name));
  return paths.find(isExecutable);
}

import { splitShellWords } from '../../../../common/shell-words.ts';
import { whyUntrusted } from '../../../../common/trusted-path.ts';
import type { Sources } from '../../../../hardware/discovery/sources.ts';
import { locateProgram, SYSTEM_PYTHONS } from '../../../../hardware/machine/find-python.ts';
import { runProgram } from '../../../../hardware/machine/run-program.ts';
import type { Facts, GatherOptions } from './collector.ts';

const RELEASE_LEVELS: Record<string, string> = { a: 'alpha', b: 'beta', rc: 'candidate' };

/** The Python that Ansible's modules would run on. `-V` answers before the interpreter starts, so it costs next to nothing. */
export async function python({ machine }: Sources, { environment, timeoutSeconds }: GatherOptions): Promise<Facts> {
  const executable = findPython(machine.python, environment);
  if (executable === undefined) return {};
  const { stdout, stderr } = await runProgram([executable, '-V'], {
    env: environment,
    timeoutMs: timeoutSeconds * 1000,
  });
  const [, major, minor, micro, level = '', serial = 0] =
    /^Python (\d+)\.(\d+)\.(\d+)(?:(a|b|rc)(\d+))?/m.exec(stdout + stderr) ?? [];
  if (major === undefined) return {};
  const version = {
    major: Number(major),
    minor: Number(minor),
    micro: Number(micro),
    releaselevel: RELEASE_LEVELS[level] ?? 'final',
    serial: Number(serial),
  };
  return {
    python: { executable, version, version_info: Object.values(version) },
    python_version: `${major}.${minor}.${micro}`,
  };
}

/** Every play gathers facts, so a Python that nobody named is run only if no other user could have changed it. */
function findPython(chosen: string | undefined, environment: Record<string, string>): string | undefined {
  if (chosen && !/^auto(?:_\w+)?$/.test(chosen)) {
    const [first = '', second = ''] = splitShellWords(chosen);
    return locateProgram(first.endsWith('/env') ? second : first, environment);
  }
  for (const name of SYSTEM_PYTHONS) {
    const path = locateProgram(name, environment);
    if (path !== undefined && whyUntrusted(path) === undefined) return path;
  }
  return undefined;
}

import { join } from 'node:path';
import { describeError, errorCode, SstkError } from '../../common/errors.ts';
import { locateProgram } from '../../hardware/machine/find-python.ts';
import type { ModuleContext } from '../../modules/kit/module.ts';
import { Library } from './library.ts';
import { type Ending, PythonProcess, type Work } from './python-process.ts';

/** Python reads its environment as it starts, so tasks share a process only if theirs is the same. */
const MOST_PROCESSES = 3;

/** The payload's Pythons, and the files that they share. */
export class Pythons {
  readonly library = new Library();
  /** The least recently used is first. */
  readonly #processes = new Map<string, PythonProcess>();

  /** Uses the first of `interpreters` that is installed and that the user's Ansible can run on. */
  async run(work: Work, interpreters: string[][], { environment, signal }: ModuleContext): Promise<Ending> {
    const problems = new Map<string, string>();
    for (const [name = '', ...flags] of interpreters) {
      const program = locateProgram(name, environment);
      if (program === undefined || problems.has(program)) continue;
      const argv = [program, ...flags, join(this.library.directory, 'sstk_host.py')];
      try {
        return await this.#process(argv, environment).run(work, signal);
      } catch (error) {
        if (errorCode(error) !== 'PYTHON_MISSING') throw error;
        problems.set(program, `${program}: ${describeError(error)}`);
      }
    }
    const absent = `${new Set(interpreters.map(([name]) => name)).size > 1 ? 'none' : `no ${interpreters[0]?.[0]}`} was found`;
    const reasons = problems.size > 0 ? [...problems.values()].join('; ') : absent;
    throw new SstkError('PYTHON_MISSING', `Ansible's modules need a working Python on the host: ${reasons}`, {
      hint: "Install one that your Ansible supports, as with 'raw: apt-get install -y python3', or set ansible_python_interpreter.",
    });
  }

  close(): void {
    for (const python of this.#processes.values()) python.retire();
    this.library.remove();
  }

  #process(argv: string[], environment: Record<string, string>): PythonProcess {
    const key = JSON.stringify([argv, environment]);
    const known = this.#processes.get(key);
    const python = known?.isCurrent ? known : new PythonProcess(argv, environment);
    if (python !== known) known?.retire();
    this.#processes.delete(key);
    this.#processes.set(key, python);
    for (const [oldKey, old] of [...this.#processes].slice(0, -MOST_PROCESSES)) {
      old.retire();
      this.#processes.delete(oldKey);
    }
    return python;
  }
}

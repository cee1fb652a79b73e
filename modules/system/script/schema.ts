import { splitShellWords } from '../../../common/shell-words.ts';
import { defineSchema } from '../../kit/schema.ts';

/** The first word of the command, as it is written. */
export function scriptWord(command: string): string {
  return /^(?:'[^']*'|"(?:[^"\\]|\\.)*"|\\.|\S)*/s.exec(command.trim())?.[0] ?? '';
}

export const schema = defineSchema({
  name: 'script',
  summary: 'Run a script from the controller on the host.',
  description: 'A script that was saved with Windows line ends is run with Unix ones.',
  freeForm: 'cmd',
  runsCommand: true,
  options: {
    cmd: {
      controllerPath: (command: string) => splitShellWords(scriptWord(command))[0] ?? '',
      type: 'string',
      required: true,
      description: 'The script, looked for in `files/` first, and then its arguments, which a shell reads.',
    },
    creates: { type: 'string', description: 'Skip the task if this path exists.' },
    removes: { type: 'string', description: 'Skip the task unless this path exists.' },
    chdir: { type: 'string', description: 'The directory to run it in.' },
    executable: { type: 'string', description: 'The interpreter, in place of that on its `#!` line.' },
    decrypt: { type: 'boolean', default: true, description: 'Decrypt a script that is an Ansible Vault file.' },
  },
  returns: {
    rc: 'Its exit status.',
    stdout: 'Its output; `stdout_lines` is a list.',
    stderr: 'Its errors; `stderr_lines` is a list.',
  },
  examples: '- script: burn-in.sh --minutes 5 creates=/var/lib/burn-in.done',
});

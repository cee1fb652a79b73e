import type { Options } from '../schema.ts';

/** What `command` and `shell` have in common. */
export const runOptions = {
  cmd: { type: 'string', verbatim: true, description: 'The command line. It may also be given free-form.' },
  chdir: { type: 'string', description: 'The directory to run it in.' },
  creates: { type: 'string', description: 'A path or glob. If it exists, the command is not run.' },
  removes: { type: 'string', description: 'A path or glob. Unless it exists, the command is not run.' },
  stdin: { type: 'string', description: "The command's input. Without it, the command reads end of file." },
  stdin_add_newline: { type: 'boolean', default: true, description: 'Add a newline to `stdin`.' },
  strip_empty_ends: { type: 'boolean', default: true, description: 'Remove line ends from the end of the output.' },
  warn: { type: 'boolean', description: 'Accepted for old playbooks. sstk never gives the advice that it turned off.' },
} as const satisfies Options;

export const outputFields = {
  rc: 'The exit status, or minus the signal that ended the command.',
  stdout: 'Standard output, up to 16 MiB. `stdout_lines` has it as a list.',
  stderr: 'Standard error, up to 16 MiB. `stderr_lines` has it as a list.',
};

export const runFields = {
  ...outputFields,
  cmd: 'What was run.',
  start: "When it began, by the host's clock.",
  end: 'When it ended.',
  delta: 'How long it took.',
};

export const CHECK_MODE = 'In check mode it is skipped, unless `creates` or `removes` can tell whether it would run.';

import { type ErrorCode, SstkError } from '../../common/errors.ts';
import { shellQuote } from '../../common/escape.ts';
import type { Become } from './settings.ts';
import type { ShellSession } from './shell-session.ts';

/** Error messages of sudo, su and doas, each with its error code and hint. The first match counts. */
const REFUSALS: [RegExp, ErrorCode, string, string][] = [
  [
    /must have a tty|must be run from a terminal/i,
    'BECOME_NEEDS_TERMINAL',
    'requires a terminal (requiretty)',
    'Add `Defaults:USER !requiretty` to sudoers, or log in as root.',
  ],
  [
    /not in the sudoers|not allowed to|may not run|not permitted|not enabled|can't do that/i,
    'BECOME_NOT_PERMITTED',
    'is not permitted for this user',
    'The login user must be allowed to run /bin/sh as the become user.',
  ],
  [/unknown user|does not exist/i, 'BECOME_UNKNOWN_USER', 'does not know the become user', 'Check become_user.'],
  [/not found|no such file/i, 'BECOME_NOT_INSTALLED', 'is not installed', 'Install it, or log in as root.'],
];

/**
 * su asks in the host's language, perhaps with a full-width colon (here as bytes). An error may arrive in pieces, and
 * its `su: ` is no prompt. doas is told not to ask.
 */
const DEFAULT_PROMPTS: Record<Become['method'], string> = {
  sudo: '[Pp]assword.*: ?$',
  su: String.raw`(?<=\n)(?!\S*(?:su|sudo|sh):)[^\n]*(?:: |\xef\xbc\x9a ?)$`,
  doas: '(?!)',
};

/**
 * Replaces the host's shell with one that runs as the become user, and returns the login user's ID. `firstCommand`
 * runs before that. The password goes to standard input, once, and only after a prompt.
 */
export async function becomeUser(shell: ShellSession, become: Become, firstCommand = ':'): Promise<string> {
  const { marker } = shell;
  // su's prompt cannot be set, and a wrapper of sudo may ignore ours, so their default prompts count too. They count
  // only after our marker on standard error, so that a login banner is not taken for one.
  const ourPrompt = `\\[${marker} password\\]`;
  shell.prompt = new RegExp(`${ourPrompt}|${marker} su\\n[^]*?${DEFAULT_PROMPTS[become.method]}`);
  const announce = `echo "${marker} login $(id -u)"; echo ${marker} su >&2`;
  shell.send(`{ ${firstCommand}; ${announce}; exec ${becomeCommand(become, marker)}; }\n`);

  let loginUid = '';
  let answered = false;
  for (;;) {
    const { word, detail } = await shell.next(`waiting for ${become.method}`);
    if (word === 'login') loginUid = detail;
    if (word === 'shell') break;
    if (word === 'ended') throw refusal(become, shell.errors || shell.strayOutput, answered);
    if (word !== 'prompt') continue;
    if (become.password === undefined) throw missingPassword(become);
    if (answered) throw wrongPassword(become);
    shell.prompt = new RegExp(`${ourPrompt}|\\n.*[Pp]assword.*: ?$`);
    shell.send(`${become.password}\n`);
    answered = true;
  }
  shell.prompt = undefined;
  return loginUid;
}

function becomeCommand({ method, user, password, executable = method, flags = '' }: Become, marker: string): string {
  if (password?.includes('\n')) {
    throw new SstkError('BECOME_PASSWORD', 'the become password holds a line break', {
      hint: 'In YAML, a block written with | ends in one. Use |- instead.',
    });
  }
  const command = shellQuote(`echo ${marker} shell; exec /bin/sh`);
  // Ansible's own default flags hold -n, which forbids the prompt.
  const program = `${executable} ${password === undefined ? flags : flags.replace(/(^|\s)-n(?=\s|$)/g, '$1')}`;
  if (method === 'su') return `${program} -s /bin/sh -c ${command} ${shellQuote(user)}`;
  if (method === 'doas') return `${program} -n -u ${shellQuote(user)} /bin/sh -c ${command}`;
  const asking = password === undefined ? '-n' : `-p '[${marker} password]'`;
  return `${program} -H -S ${asking} -u ${shellQuote(user)} /bin/sh -c ${command}`;
}

function refusal(become: Become, said: string, answered: boolean): SstkError {
  if (become.method === 'doas' && /authentication required/i.test(said)) {
    return new SstkError('BECOME_NEEDS_TERMINAL', 'doas wants a password, which it reads only from a terminal', {
      hint: 'Add nopass to the rule in doas.conf, or use sudo or su.',
    });
  }
  if (/password is required|authentication required/i.test(said)) return missingPassword(become);
  if (answered && /authentication failure|incorrect password/i.test(said)) return wrongPassword(become);
  const [, code = 'BECOME_FAILED', meaning = 'failed', hint] = REFUSALS.find(([pattern]) => pattern.test(said)) ?? [];
  return new SstkError(code, `${become.method} ${meaning}: ${said || 'it gave no reason'}`, { hint });
}

function missingPassword({ method }: Become): SstkError {
  return new SstkError('BECOME_NO_PASSWORD', `Missing ${method} password`, {
    hint: 'Pass -K, or set ansible_become_password.',
  });
}

function wrongPassword({ method }: Become): SstkError {
  return new SstkError('BECOME_WRONG_PASSWORD', `Incorrect ${method} password`, {
    hint: 'Check ansible_become_password. It was tried once.',
  });
}

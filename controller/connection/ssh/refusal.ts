import { Unreachable } from '../unreachable.ts';

export const EXPIRED_HINT = "The account's password has expired. Log in with ssh and change it.";

export const KEY_LOGIN_ONLY =
  'StrictHostKeyChecking is off, so login by key is allowed, but passwords and agent forwarding are disabled.';

/** Hints for a refused login, by the text of the refusal. The first match counts. */
const HINTS: [RegExp, string][] = [
  [/password (?:has )?expired|change your password|(?:current|new) (?:\w+ )?password/i, EXPIRED_HINT],
  [
    /Too many authentication/,
    'The server allows only a few tries. Name the right key in ansible_ssh_private_key_file; for a key in the agent, its .pub file will do.',
  ],
];

export function loginRefused(message: string, advice = ''): Unreachable {
  const hint =
    HINTS.find(([pattern]) => pattern.test(message))?.[1] ??
    `Check ansible_user, and ansible_ssh_private_key_file or ansible_password. ${advice}`.trim();
  return new Unreachable('LOGIN_REFUSED', message, { hint });
}

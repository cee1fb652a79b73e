import { readFileSync } from 'node:fs';

/** For an action: the controller's boot ID, which a host shares only if it is the same machine. */
export function ownBootId(): string | undefined {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  } catch {
    return undefined;
  }
}

import type { Args } from '../../kit/schema.ts';
import { readFile } from './format.ts';
import type { options } from './options.ts';
import { Wanted } from './wanted.ts';

export type Arguments = Args<typeof options>;

/** The task's file, then its YAML. Unless the task skips what is invalid, the first problem is thrown. */
export function wantedBy(args: Arguments): Wanted {
  const wanted = args.src ? readFile(args.src) : new Wanted();
  for (const group of ['nic', 'serial_port', 'serial_over_lan'] as const) {
    for (const [key, value] of Object.entries(args[group] ?? {})) wanted.addField(`${group}.${key}`, String(value));
  }
  for (const user of args.users ?? []) {
    wanted.addUser(Object.fromEntries(Object.entries(user).map(([key, value]) => [key, String(value)])));
  }
  if (wanted.problems[0] && !args.skip_invalid) throw wanted.problems[0];
  return wanted;
}

import { readFileSync } from 'node:fs';
import type { Machine } from '../../../hardware/machine/machine.ts';

export interface Account {
  name: string;
  id: number;
  /** Its whole line, split at the colons. */
  fields: string[];
}

/** A user or a group, by name or number. The files come first: busybox has nothing else, and they need no process. */
export async function findAccount(
  database: 'passwd' | 'group',
  key: string | number,
  machine: Machine,
): Promise<Account | undefined> {
  const pick = (text: string): string[] | undefined =>
    text
      .split('\n')
      .map((line) => line.split(':'))
      .find((fields) => fields[typeof key === 'number' ? 2 : 0] === String(key));
  let fields = pick(readDatabase(database));
  const getent = fields || String(key).startsWith('-') ? undefined : machine.findTool(['getent']);
  if (getent) fields = pick((await machine.run([getent, database, String(key)])).stdout);
  return fields && { name: fields[0] ?? '', id: Number(fields[2]), fields };
}

function readDatabase(name: string): string {
  try {
    return readFileSync(`/etc/${name}`, 'utf8');
  } catch {
    return '';
  }
}

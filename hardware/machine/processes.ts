import { readdirSync, readFileSync, readlinkSync } from 'node:fs';

export interface ProcessInfo {
  pid: number;
  name: string;
  /** The real user ID. */
  uid: number;
  /** Since the boot, in hundredths of a second. */
  startedAt: number;
}

/** A process that is running, and visible to us. The fields are those of proc_pid_stat(5) and proc_pid_status(5). */
export function findProcess(pid: number): ProcessInfo | undefined {
  const [, name, rest] = /^\d+ \((.*)\) (.*)/s.exec(readProcFile(`${pid}/stat`)) ?? [];
  const uid = /^Uid:\s+(\d+)/m.exec(readProcFile(`${pid}/status`))?.[1];
  if (name === undefined || rest === undefined || uid === undefined || /^[ZX]/.test(rest)) return undefined;
  return { pid, name, uid: Number(uid), startedAt: Number(rest.split(' ')[19]) };
}

/** Whether some process works in this directory, or has it on its command line. */
export function isDirectoryInUse(directory: string): boolean {
  return listProcDirectory('')
    .filter((name) => /^\d+$/.test(name))
    .some((pid) => `${readProcLink(`${pid}/cwd`)} ${readProcFile(`${pid}/cmdline`)}`.includes(directory));
}

// A process may end or be hidden at any moment, so these three read a failure as nothing.

export function readProcFile(name: string): string {
  try {
    return readFileSync(`/proc/${name}`, 'utf8');
  } catch {
    return '';
  }
}

export function readProcLink(name: string): string {
  try {
    return readlinkSync(`/proc/${name}`);
  } catch {
    return '';
  }
}

export function listProcDirectory(name: string): string[] {
  try {
    return readdirSync(`/proc/${name}`);
  } catch {
    return [];
  }
}

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Runs a command to a successful end under GNU time. Its output goes to files, so this process stays idle. */
export async function timed(argv, { cwd, env } = {}) {
  const [stdout, stderr, usage] = ['stdout', 'stderr', 'usage'].map((name) => join(tmpdir(), name));
  const outputs = [stdout, stderr].map((path) => openSync(path, 'w'));
  const child = spawn('/usr/bin/time', ['-f', '%U %S %M', '-o', usage, ...argv], {
    cwd,
    env,
    stdio: ['ignore', ...outputs],
  });
  const start = performance.now();
  const [code] = await once(child, 'exit');
  const seconds = (performance.now() - start) / 1000;
  for (const descriptor of outputs) closeSync(descriptor);
  const output = readFileSync(stdout, 'utf8');
  if (code !== 0) {
    throw new Error(`${argv.join(' ')} ended with ${code}:\n${output.slice(-3000)}${readFileSync(stderr, 'utf8')}`);
  }
  const [user, system, peakKib] = readFileSync(usage, 'utf8').split(' ').map(Number);
  return { seconds, cpuSeconds: user + system, peakBytes: peakKib * 1024, output };
}

/** The run that took the median time. */
export async function medianOf(count, run) {
  const runs = [];
  while (runs.length < count) runs.push(await run());
  return median(runs);
}

export const median = (runs) => runs.toSorted((a, b) => a.seconds - b.seconds)[Math.floor(runs.length / 2)];

/** The CPU time of a process's descendants that have ended. Linux counts it in hundredths of a second. */
export function descendantsCpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[13]) + Number(fields[14])) / 100;
}

/** The CPU time of every process in the benchmark's PID namespace, running or ended: controller, sshd and hosts. */
export function namespaceCpuSeconds() {
  const ticksOf = (pid) => {
    try {
      return readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 15).map(Number);
    } catch {
      return [];
    }
  };
  const pids = readdirSync('/proc').filter((name) => /^\d+$/.test(name));
  return pids.flatMap(ticksOf).reduce((sum, ticks) => sum + ticks, 0) / 100;
}

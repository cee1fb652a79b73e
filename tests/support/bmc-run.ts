import { join } from 'node:path';
import { runPlaybooks } from '../../controller/run.ts';
import { play } from './engine.ts';
import { scratch } from './environment.ts';

/** The inventory variables that name the BMC of a `labServer` or a `serveTree`. */
export const bmcVariables = ({ bmc }) =>
  Object.entries(bmc)
    .map(([name, value]) => `sstk_bmc_${name}=${value}`)
    .join(' ');

/**
 * Runs tasks, each the inside of a YAML flow mapping, on the hosts of an INI inventory, with real connections. A failure
 * does not stop the later tasks. The other options are the run's. `results` are in the order they came.
 */
export async function runOnHosts(t, hosts, tasks, options = {}) {
  const lines = tasks.map((task) => `- { ${task}, ignore_errors: true }`).join('\n');
  const directory = scratch(t, { 'site.yml': play(lines), 'hosts.ini': hosts });
  const results = [];
  const warnings = [];
  const summary = await runPlaybooks(
    {
      playbooks: [join(directory, 'site.yml')],
      backupDirectory: join(directory, 'backups'),
      ...options,
      inventory: [...(options.inventory ?? []), join(directory, 'hosts.ini')],
    },
    [
      (event) => event.type === 'host-result' && results.push({ host: event.host, ...event.result }),
      (event) => event.type === 'warning' && warnings.push(event.message),
    ],
  );
  return { ...summary, results, warnings, directory };
}

import type { LabServer } from '../../server.ts';
import type { ToolCall } from '../../tools/tool.ts';
import { turnsAway } from '../ilo/restart.ts';
import { documentOf, runScript } from './run-script.ts';

/** The part of HP's hponcfg that runs a script: -f or -i, with -v and -l. */
export async function hponcfg(server: LabServer, call: ToolCall): Promise<number> {
  const has = (...names: string[]): boolean => call.args.some((arg) => names.includes(arg));
  const after = (...names: string[]): string | undefined =>
    call.args.find((_, index) => names.includes(call.args[index - 1] ?? ''));
  const file = after('-f', '--file');
  const input = !file && has('-i', '--input') ? await call.stdin() : undefined;
  const script = file ? await call.readFile(file) : input;
  call.print('Lights-Out Online Configuration utility (simulated)');
  if (turnsAway(server)) {
    call.print('ERROR: Could not find a Management Processor.');
    return 2;
  }
  const { firmware, generation } = server.model.ilo;
  call.print(`Firmware Revision = ${firmware} Device type = iLO ${generation} Driver name = hpilo`);
  if (!script) {
    call.print('ERROR: Give a readable script with -f FILE, or -i.');
    return 1;
  }
  const answers = runScript(server, script.toString(), 'host');
  const shown = answers.map((answer) => (answer.status || has('-v', '--xmlverbose') ? documentOf(answer) : answer.xml));
  const log = after('-l', '--log');
  if (log && !(await call.writeFile(log, shown.join('')))) return 255;
  const failure = answers.find(({ status }) => status !== 0);
  call.print(`${shown.join('')}Script ${failure ? 'failed' : 'succeeded'}`);
  // A script that was delivered exits 0, whatever became of it.
  return failure?.status === 0x01 ? 1 : 0;
}

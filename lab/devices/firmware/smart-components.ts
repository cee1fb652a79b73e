import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import type { LabServer } from '../../server.ts';
import type { ToolCall } from '../../tools/tool.ts';
import { flash, objection } from './flashing.ts';
import { partFor, readImage } from './images.ts';
import { firmwareOf } from './state.ts';

export const TOOL = 'smart-component';
/** The exit statuses of HPE's components. */
const EXIT = { done: 0, restartNeeded: 1, notNeeded: 2, failed: 3 };

/** Components are started by the sysroot's nohup. The lab's is a stand-in, which reads them and never runs them. */
export function installStarter(server: LabServer): void {
  const tool = join(server.toolsDirectory, TOOL).replaceAll("'", "'\\''");
  server.write('/usr/bin/nohup', `#!/bin/sh\nexec '${tool}' "$@"\n`);
  chmodSync(server.path('/usr/bin/nohup'), 0o755);
}

export async function runComponent(server: LabServer, call: ToolCall): Promise<number> {
  const [path = '', ...flags] = call.args;
  const bytes = await call.readFile(path);
  const image = bytes && readImage(bytes);
  if (image && !partFor(firmwareOf(server).parts, image)) return EXIT.notNeeded;
  const refusal = image && flags.includes('-s') ? objection(server, image, flags.includes('--tpmbypass')) : 'not run';
  const failure = refusal ?? (image && (await flash(server, image, 'RuntimeAgent')));
  if (!failure) return image?.needsRestart ? EXIT.restartNeeded : EXIT.done;
  call.print(`The update failed: ${failure}`);
  return EXIT.failed;
}

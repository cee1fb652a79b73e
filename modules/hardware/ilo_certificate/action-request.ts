import { readFileSync, rmSync, statSync } from 'node:fs';
import { readTextFile } from '../../../common/text.ts';
import type { ActionContext, Target } from '../../../controller/actions/index.ts';
import { SUBJECT_FIELDS } from '../../../formats/signing-request.ts';
import type { ModuleResult } from '../../kit/result.ts';
import type { CertificateArgs } from './schema.ts';

/** Twice the longest that a request is known to take. After that, the iLO has dropped it. */
const NOTE_LASTS_MS = 30 * 60_000;
const REQUEST = /-----BEGIN CERTIFICATE REQUEST-----[\w+/=\s]+-----END CERTIFICATE REQUEST-----/;

/**
 * An iLO that is still making a request looks like one that has none. So a task that stops waiting leaves a note beside
 * `dest`, and the next one goes on waiting instead of starting over.
 */
export async function requestOnce(
  args: CertificateArgs,
  context: ActionContext,
  target: Target,
): Promise<ModuleResult> {
  const { dest } = args;
  if (dest === undefined) return context.runModule('ilo_certificate', args, {}, target);
  const notePath = `${dest}.waiting`;
  const subject = SUBJECT_FIELDS.map((field) => args[field]);
  const note = `${JSON.stringify({ version: 1, host: context.hostName, subject, include_ip: args.include_ip })}\n`;
  const isStarted = !args.force && isFresh(notePath) && readFileSync(notePath, 'utf8') === note;
  const result = await context.runModule(
    'ilo_certificate',
    { ...args, saved: savedRequest(dest), isStarted },
    {},
    target,
  );
  if (context.check) return result;
  const hasStartedOne = result.outcome === 'unknown' && !isStarted;
  if (hasStartedOne || !result.failed) rmSync(notePath, { force: true });
  if (hasStartedOne) await context.writeFile(notePath, note);
  return result;
}

function isFresh(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats?.isFile() === true && Date.now() - stats.mtimeMs < NOTE_LASTS_MS;
}

/** Whatever else the file holds stays on the controller. */
function savedRequest(dest: string): string | undefined {
  return statSync(dest, { throwIfNoEntry: false })?.isFile() ? REQUEST.exec(readTextFile(dest).text)?.[0] : undefined;
}

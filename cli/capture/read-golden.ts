import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type ErrorCode, SstkError } from '../../common/errors.ts';
import type { Reporter } from '../../controller/events.ts';
import { EXIT } from '../../controller/options.ts';
import { type AdHocTask, listHosts, runAdHoc } from '../../controller/run.ts';
import type { GoldenPart } from '../../modules/kit/golden.ts';
import { failedWith, type ModuleResult } from '../../modules/kit/result.ts';
import { execute } from '../execute.ts';
import type { Flags } from '../flags.ts';
import { formatError } from '../main.ts';
import type { Golden } from './project.ts';

/** Reads every part of one host. If one fails, it says why, sets the exit code and gives undefined. */
export async function readGolden(pattern: string, parts: GoldenPart[], flags: Flags): Promise<Golden | undefined> {
  // Captures travel as files, because results have secrets masked, even where one only resembles a setting.
  const staging = mkdtempSync(join(tmpdir(), 'sstk-capture-'));
  try {
    const { host, results } = await runParts(pattern, parts, { flags, staging });
    if (process.exitCode === EXIT.interrupted) return undefined;
    const tolerated: ErrorCode[] = ['NO_ROUTE', 'NEEDS_SYSTEM', ...parts.flatMap(({ absentCode }) => absentCode ?? [])];
    const failures = [...results].filter(
      ([, result]) => result.unreachable || (result.failed && !failedWith(result, ...tolerated)),
    );
    for (const [name, { msg, hint }] of failures) {
      const skip = name === 'facts' ? undefined : `To go without it: --skip ${name}`;
      const error = new SstkError('CAPTURE', `${host}: ${name}: ${msg}`, {
        hint: [hint, skip].filter(Boolean).join(' '),
      });
      console.error(formatError(error));
      process.exitCode ||= EXIT.failed;
    }
    return failures.length > 0 ? undefined : goldenOf(host, parts, results, staging);
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}

async function runParts(
  pattern: string,
  parts: GoldenPart[],
  { flags, staging }: { flags: Flags; staging: string },
): Promise<{ host: string; results: Map<string, ModuleResult> }> {
  const results = new Map<string, ModuleResult>();
  const collect: Reporter = (event) => {
    if (event.type === 'host-result') results.set(event.task.name, event.result);
  };
  const tasks = parts.map(
    ({ name, module, args }): AdHocTask => ({
      module,
      args: args.state === 'captured' ? { ...args, dest: join(staging, name) } : args,
      keywords: { name, ignore_errors: true },
    }),
  );
  let host = '';
  await execute(flags, 'quiet', async (options, reporters) => {
    const hosts = await listHosts(pattern, options);
    if (hosts.length !== 1) {
      throw new SstkError('USAGE', `'${pattern}' is ${hosts.length} hosts`, { hint: 'Name the one golden server.' });
    }
    host = hosts[0] ?? '';
    const facts = { module: 'hpdiscovery', keywords: { name: 'facts' } };
    return runAdHoc({ ...options, pattern, tasks: [facts, ...tasks] }, [...reporters, collect]);
  });
  return { host, results };
}

function goldenOf(host: string, parts: GoldenPart[], results: Map<string, ModuleResult>, staging: string): Golden {
  const model = (results.get('facts')?.ansible_facts?.hpdiscovery as { SystemName?: unknown } | undefined)?.SystemName;
  const hint = `sstk doctor ${host} says what each route needs. Reading hardware takes root: log in as root, or add -b.`;
  if (typeof model !== 'string' || model === '')
    throw new SstkError('CAPTURE', `the model of ${host} cannot be read`, { hint });
  const golden: Golden = { host, model, parts: [], missing: [] };
  for (const part of parts) {
    const { name, args, contribute } = part;
    const result = results.get(name) ?? { failed: true };
    const text = !result.failed && args.state === 'captured' ? readFileSync(join(staging, name), 'utf8') : '';
    const contribution = result.failed ? undefined : contribute(result, text);
    if (contribution) golden.parts.push({ name, contribution });
    else if (!part.rare) golden.missing.push(`${part.title} is not captured: ${whyMissing(part, result, host)}.`);
  }
  if (golden.parts.length === 0) throw new SstkError('CAPTURE', `nothing on ${host} could be captured`, { hint });
  return golden;
}

function whyMissing({ absentCode }: GoldenPart, { error_code, unreached }: ModuleResult, host: string): string {
  if (absentCode !== undefined && error_code === absentCode) return `${host} has no such hardware`;
  if (Array.isArray(unreached)) return `no route reaches ${unreached.join(' or ')} on ${host}`;
  return `no route to it reads anything on ${host}`;
}

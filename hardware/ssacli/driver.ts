import { basename } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { SstkError } from '../../common/errors.ts';
import type { Machine } from '../machine/machine.ts';
import type { RunResult } from '../machine/run-program.ts';
import type { Controller } from '../storage/model.ts';
import type { LiveDriver, Step } from '../storage/steps.ts';
import { commandsFor } from './commands.ts';
import { parseConfig } from './parse.ts';
import { type Refusal, type RefusalKind, refusalIn } from './replies.ts';

export const VENDOR_DIRECTORIES = [
  '/opt/smartstorageadmin/ssacli/bin',
  '/opt/hp/ssacli/bld',
  '/opt/hp/hpssacli/bld',
  '/opt/compaq/hpacucli/bld',
];

const READ_TIMEOUT_MS = 5 * 60_000;
/** Creating a volume on SSDs trims them first. */
const WRITE_TIMEOUT_MS = 60 * 60_000;
/** Monitoring agents run the CLI too, and hold its lock for a few seconds. */
const LOCK_PAUSES_MS = [250, 500, 1000, 2000, 4000];
const LICENCE_KEY = /\b[A-Z0-9]{5}(?:-?[A-Z0-9]{5}){4}\b/g;

const EXPLANATIONS: Partial<Record<RefusalKind, { acuCode?: number; hint: string }>> = {
  'no controllers': { acuCode: 2821, hint: 'Check that the hpsa, smartpqi or cciss driver and sg are loaded.' },
  locked: { acuCode: 1, hint: 'Close the other ACU or SSA program and run again.' },
  'not root': { acuCode: 1, hint: 'Run the task with become: true.' },
  question: { hint: 'The answer was no. Run the command by hand if you agree to it.' },
};

export function findCli(machine: Machine): SmartArrayCli | undefined {
  const program = machine.findTool(['ssacli', 'hpssacli', 'hpacucli'], VENDOR_DIRECTORIES);
  return program === undefined ? undefined : new SmartArrayCli(machine, program);
}

/** ssacli, hpssacli or hpacucli. All state comes from one `ctrl all show config detail`. */
export class SmartArrayCli implements LiveDriver {
  readonly name: string;
  readonly #machine: Machine;
  readonly #program: string;

  constructor(machine: Machine, program: string) {
    this.name = basename(program);
    this.#machine = machine;
    this.#program = program;
  }

  /** Empty when the tool detects no controller. */
  async read(options: { licenseKeys?: boolean } = {}): Promise<Controller[]> {
    const command = ['ctrl', 'all', 'show', 'config', 'detail'];
    const { stdout, refusal } = await this.#send(command, READ_TIMEOUT_MS);
    const controllers = parseConfig(stdout);
    if (refusal?.kind === 'no controllers') return [];
    // Output that ends in an error may be cut short, and would then hide volumes.
    const isEmptyController = controllers.length > 0 && ['no volumes', 'no drives'].includes(refusal?.kind ?? '');
    if (refusal && !isEmptyController) throw this.#failure(command, refusal);
    if (controllers.length === 0) {
      const start = stdout.trim().slice(0, 200);
      throw this.#failure(command, { kind: 'other', message: `no controller in its output: ${start || '(empty)'}` });
    }
    if (options.licenseKeys) for (const controller of controllers) await this.#readLicenseKeys(controller);
    return controllers;
  }

  refusal(step: Step): string | undefined {
    return step.controller.address
      ? undefined
      : `${this.name} shows neither a slot nor a serial number to address it by`;
  }

  async run(step: Step): Promise<void> {
    for (let command of commandsFor(step, this.name)) {
      for (;;) {
        const { refusal } = await this.#send(command, WRITE_TIMEOUT_MS);
        if (!refusal) break;
        const retry = alternative(command, step, refusal);
        if (retry.join() === command.join()) throw this.#failure(command, refusal);
        command = retry;
      }
    }
  }

  /** Runs a command that is no step of a RAID plan. */
  async perform(command: string[]): Promise<void> {
    const { refusal } = await this.#send(command, WRITE_TIMEOUT_MS);
    if (refusal) throw this.#failure(command, refusal);
  }

  async #readLicenseKeys(controller: Controller): Promise<void> {
    const { stdout, refusal } = await this.#send(
      ['ctrl', controller.address, 'licensekey', 'all', 'show'],
      READ_TIMEOUT_MS,
    );
    if (refusal?.kind === 'no licence keys') controller.licenseKeys = [];
    else if (!refusal) controller.licenseKeys = (stdout.match(LICENCE_KEY) ?? []).map((key) => key.replaceAll('-', ''));
  }

  async #send(command: string[], timeoutMs: number): Promise<{ stdout: string; refusal?: Refusal }> {
    for (let attempt = 0; ; attempt++) {
      const result = await this.#invoke(command, timeoutMs);
      const refusal = refusalIn(result);
      const pause = LOCK_PAUSES_MS[attempt];
      if (refusal?.kind !== 'locked' || pause === undefined) return { stdout: result.stdout, refusal };
      await sleep(pause);
    }
  }

  async #invoke(command: string[], timeoutMs: number): Promise<RunResult> {
    const env = { LC_ALL: 'C' };
    const line = command.join(' ');
    // An unexpected prompt is answered with no.
    if (!line.match(LICENCE_KEY))
      return this.#machine.run([this.#program, ...command], { input: 'n\n', timeoutMs, env });
    // Any user can read a command line, so a key is typed at the CLI's console.
    const input = `${line}\nexit\n`;
    const result = await this.#machine.run([this.#program], { input, timeoutMs: READ_TIMEOUT_MS, env });
    return { ...result, stdout: result.stdout.replace(/^=> ?/gm, '') };
  }

  #failure(command: string[], refusal: Refusal): SstkError {
    const { acuCode, hint } = EXPLANATIONS[refusal.kind] ?? {};
    const message = `${this.name} ${command.join(' ')}: ${refusal.message}`.replace(LICENCE_KEY, '(licence key)');
    return new SstkError('ACU_TOOL', message, { hint, result: acuCode ? { acu_code: acuCode } : undefined });
  }
}

/** The command to try after a refusal. Returns `command` itself if there is nothing else to try. */
function alternative(command: string[], step: Step, { kind, message }: Refusal): string[] {
  const replace = (pattern: RegExp, text: string): string[] =>
    command.map((word) => word.replace(pattern, text)).filter(Boolean);
  // On SSDs, Smart Path must first be turned off, which a later step does.
  if (step.kind === 'create' && /caching|accelerator|smart path/i.test(message))
    return replace(/^(?:caching|aa)=enable$/, '');
  // hpacucli before 8.70 calls it stripesize.
  if (kind === 'syntax') return replace(/^stripsize=/, 'stripesize=');
  const orMax = step.kind === 'create' ? step.spec.orMax : step.kind === 'extend' && step.orMax;
  return orMax && /size|space/i.test(message) ? replace(/^size=.*/, 'size=max') : command;
}

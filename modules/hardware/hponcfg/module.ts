import { describeError, locate } from '../../../common/errors.ts';
import { formatTag, type Tag } from '../../../hardware/ribcl/script.ts';
import type { ConvergingModule, ModuleContext, Plan } from '../../kit/module.ts';
import type { ModuleResult } from '../../kit/result.ts';
import { captureScript, EVERYTHING } from './capture.ts';
import { needsOf, planSteps } from './plan.ts';
import { blocksFor } from './ribcl-driver.ts';
import { masked, withoutSecrets } from './secrets.ts';
import { routes, Session } from './session.ts';
import type { IloState, Rules, Step, Wanted } from './types.ts';
import { type Arguments, wantedBy } from './wanted.ts';

interface Reading {
  session: Session;
  wanted: Wanted;
  state: IloState;
  /** What the script's GET commands returned, or why one failed. */
  replies: Tag[] | { error: unknown };
  afterWrite?: boolean;
  /** Set by `apply`: the last reading before a write that may close the way to the iLO. */
  lastLook?: Reading;
  /** The way did close, and this is that last reading. */
  cutOff?: boolean;
}

export const body: ConvergingModule<Arguments, Reading, Plan & { steps: Step[] }> = {
  routes,

  async read(args, context) {
    const wanted = wantedBy(args, context.warn);
    return look(await Session.open(context, args.route, args.restart_timeout), wanted, args, context);
  },

  plan(reading, args) {
    const { session, wanted, state, afterWrite, cutOff } = reading;
    const warnings: string[] = [];
    const rules: Rules = {
      updatePassword: args.update_password,
      unknown: args.unknown,
      login: { user: session.bmc.user, password: session.isRemote ? session.bmc.password : undefined },
      reachedByName: session.reachedByName,
      // After the writes, an account that was just created would be warned of as one that was left alone.
      warn: (message) => void (afterWrite || warnings.push(message)),
    };
    const steps = planSteps(wanted, state, rules).filter(({ stage }) => !cutOff || stage !== 'closing');
    for (const { write } of steps) session.driver.check(write);
    if (cutOff) warnings.push('the iLO accepted the last change and no longer lets us in, so it was not read back');
    // What cannot be read back counts as made once the iLO has taken it, even if a later write fails.
    const changes = steps
      .flatMap((step) => step.changes)
      .filter(({ name, writeOnly }) => !writeOnly || !session.sent.has(name));
    const result = { ...identity(session), ...repliesOf(reading, steps, args, warnings), verified: !cutOff };
    const bootMode = changes.some(({ name }) => name === 'server PENDING_BOOT_MODE');
    return {
      steps,
      changes,
      result: { ...result, reboot_required: bootMode, ...(warnings.length > 0 && { warnings }) },
    };
  },

  async apply(plan, reading, args, context) {
    const { session, wanted, state } = reading;
    let lastLook: Reading | undefined;
    for (const warning of plan.result?.warnings ?? []) context.warn(warning);
    for (const step of plan.steps) {
      if (step.stage === 'closing') lastLook ??= await look(session, wanted, args, context);
      await session.perform(step, state).catch((error) => {
        if (error instanceof Error) error.message = withoutSecrets(error.message, blocksFor(step.write));
        throw locate(error, step.write.kind === 'command' ? step.write.command.at : undefined);
      });
    }
    reading.lastLook = lastLook;
    return { reboot_required: plan.result?.reboot_required };
  },

  async readBack({ session, wanted, lastLook }, args, context) {
    const cutOff = lastLook && { ...lastLook, afterWrite: true, cutOff: true };
    if (cutOff && session.shutOut) return cutOff;
    try {
      return { ...(await look(session, wanted, args, context)), afterWrite: true };
    } catch (error) {
      if (cutOff) return cutOff;
      throw error;
    }
  },

  capture({ session, state }, args) {
    const { text, result } = captureScript(state, session.driver, args.placeholders);
    return { text, result: { ...identity(session), ...result } };
  },
};

async function look(session: Session, wanted: Wanted, args: Arguments, context: ModuleContext): Promise<Reading> {
  const state = await session.driver.read(args.state === 'captured' ? EVERYTHING : needsOf(wanted), context.warn);
  const replies: Tag[] = [];
  try {
    for (const command of wanted.queries) replies.push(...(await session.driver.query(command)));
  } catch (error) {
    return { session, wanted, state, replies: { error } };
  }
  return { session, wanted, state, replies };
}

function identity({ route, driver, restarted }: Session): ModuleResult {
  return { route, management_processor: driver.processor, firmware_version: driver.firmware, ilo_restarted: restarted };
}

function repliesOf(
  { session, wanted, replies, afterWrite }: Reading,
  steps: Step[],
  args: Arguments,
  warnings: string[],
): ModuleResult {
  if (wanted.queries.length + session.answers.length === 0) return {};
  if (!Array.isArray(replies)) {
    // Before the writes, a query may well ask for something that they create.
    if (afterWrite) warnings.push(describeError(replies.error));
    else if (steps.length === 0) throw replies.error;
  }
  const all = [...session.answers, ...(Array.isArray(replies) ? replies : [])];
  return { replies: all.map((reply) => formatTag(args.show_secrets ? reply : masked(reply))) };
}

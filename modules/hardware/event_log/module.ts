import type { DirectModule } from '../../kit/module.ts';
import { converge } from '../../kit/run.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { saveAhs } from './ahs.ts';
import { clearLog, type LogState, planClearing, readLog, readSurvivors } from './entries.ts';
import type { schema } from './schema.ts';
import { entriesSince, parseSince } from './since.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run(args, context) {
    const since = args.since === undefined ? undefined : parseSince(args.since);
    if (args.log === 'ahs') return saveAhs({ dest: args.dest, since }, context);
    const state = await readLog(args.log, args.route, context);
    if (!args.clear) {
      const entries = since === undefined ? state.entries : entriesSince(state.entries, since);
      return { entries, log: state.log.name, route: state.route };
    }
    return converge<LogState>(
      { read: async () => state, plan: planClearing, apply: () => clearLog(state, context), readBack: readSurvivors },
      args,
      context,
    );
  },
};

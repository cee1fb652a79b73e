import { setTimeout as sleep } from 'node:timers/promises';
import type { Action } from '../../../controller/actions/index.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = async (args, { signal, status, engine }) => {
  const start = new Date();
  const seconds = args.minutes === undefined ? args.seconds : args.minutes * 60;
  let answer: string | undefined = '';
  if (seconds === undefined) {
    answer = await engine.ask(`${args.prompt ?? 'Press Enter to continue, or Ctrl-C to stop'}: `, {
      hidden: !args.echo,
    });
  } else {
    status(`pausing for ${seconds} s${args.prompt ? `: ${args.prompt}` : ''}`);
    await sleep(Math.max(0, seconds) * 1000, undefined, { signal });
  }
  const stop = new Date();
  const elapsed = (stop.getTime() - start.getTime()) / 1000;
  const [amount, unit] = args.seconds === undefined ? [elapsed / 60, 'minutes'] : [elapsed, 'seconds'];
  return {
    rc: 0,
    start: start.toISOString(),
    stop: stop.toISOString(),
    delta: Math.floor(elapsed),
    echo: args.echo,
    stdout: `Paused for ${Number(amount.toFixed(2))} ${unit}`,
    stderr: '',
    user_input: answer ?? '',
    ...(answer === undefined && { warnings: ['not waiting for an answer, as there is no terminal'] }),
  };
};

import { trustLoginUser } from '../common/trusted-path.ts';
import { serve } from './agent/serve.ts';
import { startRuntime } from './runtime.ts';

const USAGE = `usage: sstk-payload tool NAME [ARGUMENT...]   run a classic utility
       sstk-payload tool --list               name them
       sstk-payload tool --link DIRECTORY     make a link for each
       sstk-payload --version
`;

async function main([command, ...argv]: string[]): Promise<void> {
  const addon = startRuntime();
  if (command === 'agent' && argv[0]) {
    const [, cache, loginUid] = argv;
    if (loginUid) trustLoginUser(Number(loginUid));
    serve(addon, argv[0], cache || undefined);
  } else if (command === 'job') {
    const { runJob } = await import('./jobs/run.ts');
    await runJob(addon).catch((error) => console.log(String(error)));
    process.exit(0);
  } else if (command === 'tool') {
    const { toolCommand } = await import('./tools/command-line.ts');
    process.exit(await toolCommand(argv, addon));
  } else if (command === '--version') {
    console.log(`sstk-payload on Node ${process.version}`);
  } else {
    process.stderr.write(USAGE);
    process.exitCode = 1;
  }
}

void main(process.argv.slice(2));

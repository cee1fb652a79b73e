import { Argument, type Command } from 'commander';
import { schemas } from '../../modules/schemas.ts';
import { completionScript, SHELLS } from '../documentation/completion.ts';
import { playProgram } from '../play-program.ts';

export function define(command: Command, wholeProgram: () => Promise<Command>): void {
  command
    .addArgument(new Argument('[shell]', 'the shell to write it for').choices(SHELLS).default('bash'))
    .addHelpText('after', '\nIn ~/.bashrc: source <(sstk completion bash)')
    .action(async (shell: (typeof SHELLS)[number]) => {
      console.log(completionScript(shell, [await wholeProgram(), playProgram()], Object.keys(schemas).sort()));
    });
}

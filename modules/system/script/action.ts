import { toJson } from '../../../common/data/value.ts';
import { splitShellWords } from '../../../common/shell-words.ts';
import type { Action, Precheck } from '../../../controller/actions/index.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { type schema, scriptWord } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = async (args, context) => {
  const command = args.cmd.trim();
  const word = scriptWord(command);
  const path = context.findFile('files', splitShellWords(word)[0] ?? '');
  const script = await context.blob({ path, decrypt: args.decrypt });
  return context.runModule('script', { ...args, cmd: command.slice(word.length), script });
};

export const precheck: Precheck = ({ settled, findFile }) => {
  findFile('files', splitShellWords(String(toJson(settled.get('cmd') ?? '')))[0]);
};

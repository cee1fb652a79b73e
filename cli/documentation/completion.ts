import type { Command } from 'commander';
import { shellQuote } from '../../common/escape.ts';

/** What can follow one command, such as `sstk lab up`. */
interface CommandWords {
  path: string[];
  flags: { flag: string; description: string }[];
  words: string[];
}

export const SHELLS = ['bash', 'zsh', 'fish'] as const;

export function completionScript(shell: (typeof SHELLS)[number], programs: Command[], modules: string[]): string {
  const commands = programs.flatMap((program) => commandWordsIn(program, [], modules));
  if (shell === 'fish') return fishScript(commands, modules);
  return `${shell === 'zsh' ? 'autoload -U +X bashcompinit && bashcompinit\n' : ''}${bashScript(commands, modules)}`;
}

function commandWordsIn(command: Command, parents: string[], modules: string[]): CommandWords[] {
  const path = [...parents, command.name()];
  const options = command.createHelp().visibleOptions(command);
  const flags = options.flatMap(({ long, description }) => (long ? [{ flag: long, description }] : []));
  const [first] = command.registeredArguments;
  const words = [
    ...command.commands.map((each) => each.name()),
    ...(first?.name() === 'module' ? modules : (first?.argChoices ?? [])),
  ];
  return [{ path, flags, words }, ...command.commands.flatMap((each) => commandWordsIn(each, path, modules))];
}

function bashScript(commands: CommandWords[], modules: string[]): string {
  const cases = commands
    .toSorted((a, b) => b.path.length - a.path.length)
    .map(
      ({ path, flags, words }) =>
        `    '${path.join(' ')} '*) flags='${flags.map(({ flag }) => flag).join(' ')}' choices='${words.join(' ')}' ;;`,
    );
  return `_sstk() {
  local flags choices current=\${COMP_WORDS[COMP_CWORD]} typed="\${COMP_WORDS[0]##*/} " index
  for ((index = 1; index < COMP_CWORD; index++)); do typed+="\${COMP_WORDS[index]} "; done
  case $typed in
${cases.join('\n')}
  esac
  case $typed in
    *' -m ' | *' --module-name ') choices='${modules.join(' ')}' ;;
    'sstk tool ') choices=$(sstk tool --list) ;;
  esac
  [[ $current == -* ]] && choices=$flags
  COMPREPLY=($(compgen -W "$choices" -- "$current"))
}
complete -o default -F _sstk sstk sstk-play`;
}

function fishScript(commands: CommandWords[], modules: string[]): string {
  const lines = commands.flatMap(({ path: [program, ...subcommands], flags, words }) => {
    const inside = subcommands.map((name) => `__fish_seen_subcommand_from ${name}`);
    const when = (conditions: string[]): string =>
      `complete -c ${program}${conditions.length > 0 ? ` -n '${conditions.join('; and ')}'` : ''}`;
    const choices =
      words.length > 0
        ? [`${when([...inside, `not __fish_seen_subcommand_from ${words.join(' ')}`])} -f -a '${words.join(' ')}'`]
        : [];
    return [
      ...choices,
      ...flags.map(({ flag, description }) => `${when(inside)} -l ${flag.slice(2)} -d ${shellQuote(description)}`),
    ];
  });
  return [...lines, `complete -c sstk -n '__fish_seen_subcommand_from run' -s m -x -a '${modules.join(' ')}'`].join(
    '\n',
  );
}

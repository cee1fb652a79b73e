import type { Option, Options } from '../../modules/kit/schema.ts';

export interface OptionRow {
  /** With its parents: `users[].name`. */
  name: string;
  type: string;
  /** The description, then whether it is required, its default, choices and aliases. */
  text: string;
}

const TYPE_NAMES: Partial<Record<Option['type'], string>> = {
  file: 'file on the controller',
  blob: 'file on the controller',
  output: 'path on the controller',
  dict: 'mapping',
};

/** A schema's options, nested ones too, as rows for `sstk doc` and the reference page. */
export function optionRows(options: Options, prefix = ''): OptionRow[] {
  return Object.entries(options).flatMap(([name, option]) => {
    const row = { name: prefix + name, type: typeName(option), text: describe(option) };
    const nested = option.options ?? option.items?.options ?? option.values?.options;
    const separator = separatorBelow(option);
    return nested ? [row, ...optionRows(nested, row.name + separator)] : [row];
  });
}

function typeName(option: Option): string {
  if (option.type === 'list' && option.items) return `list of ${typeName(option.items)}`;
  return TYPE_NAMES[option.type] ?? option.type;
}

function describe(option: Option): string {
  const code = (words: readonly string[]): string => words.map((word) => `\`${word}\``).join(', ');
  const choices = option.choices ?? option.items?.choices;
  const fallback =
    typeof option.default === 'string' && option.default ? option.default : JSON.stringify(option.default);
  return [
    option.description,
    option.required && 'Required.',
    choices && `Choices: ${code(choices)}.`,
    option.default !== undefined && `Default: ${code([fallback])}.`,
    option.aliases?.length && `Also written ${code(option.aliases)}.`,
    option.secret && 'Never shown.',
  ]
    .filter(Boolean)
    .join(' ');
}

function separatorBelow({ options, items }: Options[string]): string {
  if (options) return '.';
  return items ? '[].' : '.*.';
}

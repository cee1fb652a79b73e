import type { Json } from '../../common/data/value.ts';
import type { TextFile } from '../../common/text.ts';
import type { Traits } from './traits.ts';

/** A file on the controller, of any size, that a module may stream with `controller.read`. */
export interface Blob {
  /** The controller's handle for it, valid for one task. */
  id: number;
  name: string;
  size: number;
  sha1: string;
  sha256: string;
  /** Its permission bits on the controller. */
  mode: number;
}

interface OptionTypes {
  string: string;
  boolean: boolean;
  integer: number;
  number: number;
  any: Json;
  /** A path on the controller. The module gets its text, rendered first if the name ends in `.ejs`. */
  file: TextFile;
  /** A path on the controller. The module gets a handle and streams the bytes only if it needs them. */
  blob: Blob;
  /** A path on the controller that the module may fill with `controller.write`. */
  output: string;
}

export interface Option {
  type: keyof OptionTypes | 'list' | 'dict';
  description?: string;
  required?: boolean;
  default?: Json;
  choices?: readonly string[];
  aliases?: readonly string[];
  /** Removed from every output. */
  secret?: boolean;
  /** For text that is secret only in part, such as a URL: those parts. */
  secretsIn?(text: string): string[];
  /** Scalars here and below arrive as the text the user wrote: `On`, `1.10`, `1:2`. */
  verbatim?: boolean;
  /** It changes how the task's data file reads, so that file cannot be judged until this is known. */
  shapesFile?: boolean;
  /** It holds bare Jinja conditions, as `when` does. Their syntax is checked before the run. */
  conditions?: boolean;
  /** For text in which the module's action finds a path on the controller: that path, if the task has one. */
  controllerPath?(text: string, given: Record<string, Json>): string | undefined;
  /** For a list: its elements. A single value or a comma-separated string is accepted as a list. */
  items?: Option;
  /** For a dict with fixed keys. */
  options?: Options;
  /** For a dict with free keys: its values. */
  values?: Option;
}

export type Options = Readonly<Record<string, Option>>;

/** The one description of a module: validation, types, `sstk doc`, the reference page and editor schemas. */
export interface ModuleSchema<O extends Options = Options> extends Traits {
  name: string;
  summary: string;
  description?: string;
  options: O;
  /** The option that takes `module: some text`, as in `command`. */
  freeForm?: string;
  /** Any argument is accepted, as in `set_fact`. */
  open?: boolean;
  /** At most one option of each set. */
  exclusive?: readonly (readonly string[])[];
  /** At least one option of each set. */
  oneOf?: readonly (readonly string[])[];
  /** Its part in `sstk doctor`: arguments that make it only read, tried on each route. The lowest position is first. */
  probe?: { position: number; args: Record<string, Json> };
  /** Result field, and what it means. */
  returns?: Readonly<Record<string, string>>;
  /** YAML: a list of tasks. */
  examples: string;
  /** Checks that need no host, such as parsing `src`. Runs before connecting when the arguments are constant. */
  validate?(args: Args<O>): void | Promise<void>;
}

type OptionValue<T extends Option> = T extends { choices: readonly (infer Choice)[] }
  ? Choice
  : T extends { type: 'list' }
    ? (T extends { items: infer Item extends Option } ? OptionValue<Item> : Json)[]
    : T extends { type: 'dict' }
      ? T extends { options: infer Nested extends Options }
        ? Args<Nested>
        : Record<string, T extends { values: infer Item extends Option } ? OptionValue<Item> : Json>
      : T extends { type: infer Name extends keyof OptionTypes }
        ? OptionTypes[Name]
        : unknown;

type AlwaysSet = { required: true } | { default: unknown };

export type Args<O extends Options> = string extends keyof O
  ? Record<string, unknown>
  : { -readonly [K in keyof O as O[K] extends AlwaysSet ? K : never]: OptionValue<O[K]> } & {
      -readonly [K in keyof O as O[K] extends AlwaysSet ? never : K]?: OptionValue<O[K]>;
    };

export type ArgsOf<S extends { options: Options }> = Args<S['options']>;

export function defineSchema<const O extends Options>(schema: ModuleSchema<O>): ModuleSchema<O> {
  return schema;
}

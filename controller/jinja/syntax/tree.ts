import type { Operator } from '../python/arithmetic.ts';
import type { comparisons } from '../python/compare.ts';
import type { Item } from '../python/objects.ts';

export type Comparison = keyof typeof comparisons;

export interface Arguments {
  positional: Expression[];
  named: [string, Expression][];
  /** `*list` and `**dict`. */
  spread?: Expression;
  spreadNamed?: Expression;
}

/** A filter or a test, with its arguments. */
export interface Application {
  name: string;
  args: Arguments;
}

export type Expression =
  | { kind: 'constant'; value: Item }
  /** A quoted string with braces in it, in a lookup's term. */
  | { kind: 'template'; text: string }
  | { kind: 'name'; name: string }
  | { kind: 'list' | 'tuple' | 'concat'; items: Expression[] }
  | { kind: 'dict'; entries: [Expression, Expression][] }
  | { kind: 'attribute'; owner: Expression; name: string }
  | { kind: 'item'; owner: Expression; key: Expression }
  | { kind: 'slice'; owner: Expression; bounds: Expression[] }
  | { kind: 'call'; callee: Expression; args: Arguments }
  | ({ kind: 'filter' | 'test'; operand: Expression } & Application)
  | { kind: 'not' | 'negate' | 'plus'; operand: Expression }
  | { kind: 'and' | 'or'; left: Expression; right: Expression }
  | { kind: 'arithmetic'; operator: Operator; left: Expression; right: Expression }
  | { kind: 'compare'; first: Expression; rest: [Comparison, Expression][] }
  | { kind: 'choice'; test: Expression; yes: Expression; no: Expression | undefined };

/** A name, `namespace.name`, or several targets to unpack into. */
export type Target = string | { owner: string; name: string } | Target[];

export interface Macro {
  name: string;
  parameters: [string, Expression | undefined][];
  body: Statement[];
  /** The body mentions `varargs` or `kwargs`, so extra arguments are accepted. */
  takesExtras: boolean;
}

export interface ForLoop {
  kind: 'for';
  target: Target;
  items: Expression;
  test: Expression | undefined;
  recursive: boolean;
  body: Statement[];
  otherwise: Statement[];
}

export type Tag =
  | { kind: 'text'; text: string }
  | { kind: 'output'; value: Expression }
  | { kind: 'if'; test: Expression; body: Statement[]; otherwise: Statement[] }
  | ForLoop
  | { kind: 'break' | 'continue' }
  | { kind: 'do'; value: Expression }
  | { kind: 'set'; target: Target; value: Expression }
  /** A `set` block, or without a target a `filter` block. */
  | { kind: 'capture'; target: Target | undefined; filters: Application[]; body: Statement[] }
  | { kind: 'with'; bindings: [Target, Expression][]; body: Statement[] }
  | { kind: 'macro'; macro: Macro }
  | { kind: 'call'; callee: Expression; args: Arguments; caller: Macro }
  | { kind: 'include'; names: Expression; ignoreMissing: boolean }
  | { kind: 'import'; names: Expression; as: string | [string, string][] }
  | { kind: 'extends'; names: Expression }
  | { kind: 'block'; name: string; body: Statement[] };

export type Statement = Tag & { line: number };

/** Facts about a template that the parser collects. */
export interface Findings {
  /** Each filter, test and lookup that is named. */
  uses: { kind: 'filter' | 'test' | 'lookup'; name: string; line: number }[];
  /** The templates in lookups' terms. */
  terms: { text: string; line: number }[];
  /** It may change a list or a dictionary in place. */
  mutates: boolean;
  blocks: Map<string, Statement[]>;
}

export interface Program extends Findings {
  body: Statement[];
  /** Ansible ends the output with at least as many line ends as the source has. */
  finalNewlines: number;
  newline: string;
}

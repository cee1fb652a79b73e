import { locate } from '../../common/errors.ts';
import { descend, step } from './budget.ts';
import { fail } from './errors.ts';
import { apply, call, checkedPaths, evaluate } from './evaluate.ts';
import { loadIncluded } from './files.ts';
import type { Frame } from './frame.ts';
import { eachPath, MARK, textsIn, tryDisarmed } from './host-paths.ts';
import { Loop } from './loop.ts';
import { asList, plain, truthy } from './python/convert.ts';
import { Callable, type Item, Namespace, tuple, Undefined } from './python/objects.ts';
import { Output } from './results.ts';
import type { Expression, ForLoop, Macro, Program, Statement, Target } from './syntax/tree.ts';

type Jump = 'break' | 'continue';

export function runProgram(program: Program, frame: Frame, output: Output): void {
  for (const [name, body] of program.blocks) {
    frame.rendering.blocks ??= new Map();
    const { blocks } = frame.rendering;
    blocks.set(name, [...(blocks.get(name) ?? []), { body, source: frame.source }]);
  }
  const position = program.body.findIndex((statement) => statement.kind === 'extends');
  const parent = program.body[position];
  run(parent ? program.body.slice(0, position) : program.body, frame, output);
  if (!parent) return;
  // After `extends`, a template only sets names and supplies blocks; its parent does the writing.
  const definitions = program.body.slice(position + 1).filter((statement) => statement.kind !== 'block');
  run(definitions, frame, new Output());
  run([parent], frame, output);
}

function run(statements: Statement[], frame: Frame, output: Output): Jump | undefined {
  for (const statement of statements) {
    try {
      const outcome = execute(statement, frame, output);
      if (outcome === 'break' || outcome === 'continue') return outcome;
    } catch (error) {
      throw locate(error, frame.source.place(statement.line));
    }
  }
  return undefined;
}

function capture(statements: Statement[], frame: Frame): string {
  const output = new Output();
  run(statements, frame, output);
  return output.text();
}

function execute(tag: Statement, frame: Frame, output: Output): unknown {
  switch (tag.kind) {
    case 'text':
      return output.write(tag.text);
    case 'output':
      return print(tag.value, frame, output);
    case 'if':
      return run(truthy(evaluate(tag.test, frame)) ? tag.body : tag.otherwise, frame, output);
    case 'for':
      return runLoop(tag, evaluate(tag.items, frame), frame, output);
    case 'break':
    case 'continue':
      return tag.kind;
    case 'do':
      return void evaluate(tag.value, frame);
    case 'set':
      return assign(tag.target, evaluate(tag.value, frame), frame);
    case 'capture': {
      const text = capture(tag.body, frame.child());
      const value = tag.filters.reduce<Item>((input, filter) => apply('filter', filter, input, frame), text);
      return tag.target === undefined ? output.write(value) : assign(tag.target, value, frame);
    }
    case 'with': {
      const inner = frame.child();
      for (const [target, value] of tag.bindings) assign(target, evaluate(value, frame), inner);
      return run(tag.body, inner, output);
    }
    case 'macro':
      return frame.names.set(tag.macro.name, makeMacro(tag.macro, frame));
    case 'call':
      return output.write(call(tag.callee, tag.args, frame, new Map([['caller', makeMacro(tag.caller, frame)]])));
    case 'include':
      return runFile(tag.names, frame, output, tag.ignoreMissing);
    case 'extends':
      return runFile(tag.names, frame, output);
    case 'import':
      return bindImports(tag.as, new Namespace(runFile(tag.names, frame, new Output())), frame);
    case 'block':
      return output.write(renderBlock(tag.name, 0, frame));
  }
}

function runLoop(tag: ForLoop, source: Item, frame: Frame, output: Output, depth = 0): Jump | undefined {
  const frameFor = (item: Item): Frame => {
    step();
    const inner = frame.child();
    assign(tag.target, item, inner);
    return inner;
  };
  const recurse = (inner: Item): string => {
    const nested = new Output();
    descend(() => runLoop(tag, inner, frame, nested, depth + 1));
    return nested.text();
  };
  const items = asList(source).filter((item) => !tag.test || truthy(evaluate(tag.test, frameFor(item))));
  const loop = new Loop(items, depth, tag.recursive ? recurse : undefined);
  for (const item of items) {
    const inner = frameFor(item);
    inner.names.set('loop', loop);
    if (run(tag.body, inner, output) === 'break') break;
    loop.index++;
  }
  return items.length === 0 ? run(tag.otherwise, frame.child(), output) : undefined;
}

function assign(target: Target, value: Item, frame: Frame): void {
  if (typeof target === 'string') frame.names.set(target, value);
  else if (Array.isArray(target)) {
    const items = asList(value);
    if (items.length !== target.length) {
      fail(
        `cannot unpack ${items.length} values into ${target.length} names`,
        'To loop over a dictionary, use .items().',
      );
    }
    for (const [index, each] of target.entries()) assign(each, items[index] as Item, frame);
  } else {
    const owner = plain(frame.get(target.owner));
    if (!(owner instanceof Namespace)) fail(`'${target.owner}' is not a namespace`, 'Make one with namespace().');
    owner.entries.set(target.name, value);
  }
}

function makeMacro(macro: Macro, home: Frame): Callable {
  return new Callable((args, named) => {
    const frame = home.child();
    const extras = new Map(named);
    for (const [index, [name, fallback]] of macro.parameters.entries()) {
      const given = index < args.length ? args[index] : extras.get(name);
      if (index >= args.length) extras.delete(name);
      frame.names.set(name, given === undefined ? defaultOf(name, fallback, frame) : given);
    }
    bindExtras(macro, { positional: args.slice(macro.parameters.length), named: extras }, frame);
    return descend(() => capture(macro.body, frame));
  });
}

function defaultOf(parameter: string, fallback: Expression | undefined, frame: Frame): Item {
  return fallback ? evaluate(fallback, frame) : new Undefined(`parameter '${parameter}' was not provided`);
}

/** Binds or refuses the arguments that match no parameter. */
function bindExtras(macro: Macro, extras: { positional: Item[]; named: Map<string, Item> }, frame: Frame): void {
  const { positional, named } = extras;
  if (named.has('caller')) frame.names.set('caller', named.get('caller') as Item);
  named.delete('caller');
  if (macro.takesExtras) frame.names.set('varargs', tuple(positional)).set('kwargs', named);
  else if (named.size > 0) fail(`macro '${macro.name}' takes no argument '${[...named.keys()][0]}'`);
  else if (positional.length > 0) fail(`too many arguments for macro '${macro.name}'`);
}

function print(expression: Expression, frame: Frame, output: Output): void {
  const write = (): true => {
    output.write(evaluate(expression, frame));
    return true;
  };
  if (!frame.rendering.context.options.disarmed) write();
  else if (!tryDisarmed(write)) output.write(MARK);
}

function includedNames(names: Expression, frame: Frame): Item {
  const asUsual = evaluate(names, frame);
  return checkedPaths(frame, (seen) => evaluate(names, seen), eachPath(textsIn)) ?? asUsual;
}

/** Runs another file, and returns the names that it set. */
function runFile(names: Expression, frame: Frame, output: Output, ignoreMissing = false): Frame['names'] {
  const { options } = frame.rendering.context;
  const file = loadIncluded(includedNames(names, frame), { options, from: frame.source }, ignoreMissing);
  const inner = frame.child(file?.source);
  if (file) descend(() => runProgram(file.program, inner, output));
  return inner.names;
}

function bindImports(as: string | [string, string][], exported: Namespace, frame: Frame): void {
  if (typeof as === 'string') frame.names.set(as, exported);
  else {
    for (const [name, alias] of as) {
      const value = exported.attribute(name);
      frame.names.set(alias, value === undefined ? new Undefined(`the imported file does not set '${name}'`) : value);
    }
  }
}

function renderBlock(name: string, level: number, frame: Frame): string {
  const block = frame.rendering.blocks?.get(name)?.[level] ?? fail(`there is no parent block '${name}'`);
  const inner = frame.child(block.source);
  inner.names.set('super', new Callable(() => renderBlock(name, level + 1, frame)));
  return descend(() => capture(block.body, inner));
}

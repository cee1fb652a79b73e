import { Template, unwrap, type Value } from '../../../common/data/value.ts';
import { SstkError } from '../../../common/errors.ts';
import { type Action, type ActionContext, conditionOf, listOf } from '../../../controller/actions/index.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const action: Action<ArgsOf<typeof schema>> = async (args, context) => {
  const { engine } = context;
  if (!args.quiet) engine.showResult();
  const conditions = listOf(writtenConditions(context)).flatMap((that) => conditionOf(that, undefined));
  const broken = conditions.find(({ expression }) => !engine.templar.condition(expression));
  if (!broken) return { msg: args.success_msg };
  return { failed: true, assertion: broken.expression, evaluated_to: false, msg: args.fail_msg };
};

/** Conditions are code, so they are taken from the operator's files and never from rendered text. */
function writtenConditions({ given, engine }: ActionContext): Value {
  const written = engine.written.get('that');
  const rendered = given.get('that') ?? null;
  if (written !== undefined && !(written instanceof Template && Array.isArray(rendered))) return written;
  if (listOf(rendered).every((item) => typeof unwrap(item) === 'boolean')) return rendered;
  const name = written instanceof Template ? /^\{\{\s*(\w+)\s*\}\}$/.exec(written.text)?.[1] : undefined;
  const list = name === undefined ? undefined : engine.writtenVariable(name);
  if (Array.isArray(list)) return list;
  throw new SstkError('MODULE_ARGUMENTS', "the conditions in 'that' cannot be computed", {
    hint: 'Write them in the task, or in a list variable that a file defines.',
  });
}

import { Template } from '../../../common/data/value.ts';
import { errorCode, SstkError } from '../../../common/errors.ts';
import type { Action } from '../../../controller/actions/index.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

const VARIABLE_PATH = /^\s*[A-Za-z_]\w*(?:\.\w+|\[(?:-?\d+|\w+|'[^'\\]*'|"[^"\\]*")\])*\s*$/;

export const action: Action<ArgsOf<typeof schema>> = async (args, { given, engine }) => {
  if (args.verbosity > engine.verbosity) return { skipped: true, skipped_reason: 'Verbosity threshold not met.' };
  engine.showResult();
  if (args.var === undefined) return { msg: given.has('msg') ? given.get('msg') : 'Hello world!' };
  if (engine.written.get('var') !== args.var && !VARIABLE_PATH.test(args.var)) {
    // Rendered text may have come from a host, and must not become an expression.
    throw new SstkError('MODULE_ARGUMENTS', "a 'var' made from a template must come out as a variable's name", {
      hint: "Write 'var' without {{ }}, or use 'msg'.",
    });
  }
  try {
    // Rendered and not just evaluated, for Ansible's typing: `result.rc` prints as "0".
    return { [args.var]: engine.templar.render(new Template(`{{ ${args.var} }}`)) };
  } catch (error) {
    if (errorCode(error) === 'UNDEFINED_VARIABLE') return { [args.var]: 'VARIABLE IS NOT DEFINED!' };
    throw error;
  }
};

import type { Dict, Value } from '../../common/data/value.ts';
import { varsOf, without } from './inherit.ts';
import { KEYWORDS } from './keywords.ts';
import { readArguments, type WrittenAction } from './load-action.ts';
import type { Position } from './loader.ts';
import { given, invalid, isConstant, listOf, merged } from './written.ts';

/**
 * Rewrites the older `include` as what Ansible takes it for: an import if the name is constant and there is no loop
 * or include around it, and otherwise `include_tasks`. Its other `key=value` words are variables.
 */
export function modernInclude(
  written: Dict,
  action: WrittenAction,
  position: Position,
): { written: Dict; action: WrittenAction } {
  const { args, variableArgs } = readArguments(written, action, { name: 'include', freeForm: 'file' });
  const file = given(args, 'file');
  if (file === undefined || variableArgs) throw invalid('include needs a file', action.at);
  const keys = Array.from(written.keys(), String).filter((key) => key !== action.key);
  const isStatic = isConstant(file) && !position.included && !keys.some((key) => /^(?:loop$|with_)/.test(key));
  const accepted = isStatic ? KEYWORDS.block : KEYWORDS.include;
  const unused = keys.filter((key) => !accepted.includes(key) && !key.startsWith('with_') && key !== 'args');
  if (unused.length > 0) {
    const { file, line } = action.at;
    position.loader.settings.warn(`${file}:${line}: as in Ansible, this 'include' ignores ${unused.join(', ')}`);
  }
  const rewritten = without(written, 'args', ...unused);
  rewritten.set('vars', merged(varsOf(written, action.at), without(args, 'file')));
  // `--tags` selects among the included tasks, and never leaves the include itself out.
  if (!isStatic) rewritten.set('tags', [...listOf(written.get('tags')), 'always']);
  const value: Value = new Map([['file', file]]);
  return { written: rewritten, action: { ...action, name: isStatic ? 'import_tasks' : 'include_tasks', value } };
}

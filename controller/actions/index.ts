/** All that a module's `action.ts` may import of the controller. */

export { parseAddress } from '../../inventory/address.ts';
export { variablesOf } from '../../inventory/vars-files.ts';
export { withLines } from '../connection/output-lines.ts';
export type { Target } from '../connection/types.ts';
export { Unreachable } from '../connection/unreachable.ts';
export { badSetting, ConnectionVariables } from '../connection/variables.ts';
export { unlessAborted, within } from '../connection/waiting.ts';
export { pythonJson, pythonText } from '../jinja/index.ts';
export { conditionOf, without } from '../playbook/inherit.ts';
export { booleanOf } from '../playbook/keywords.ts';
export { checkVariableName, given, listOf, merged, textOf } from '../playbook/written.ts';
export type { Action, ActionContext, Precheck } from './action.ts';
export { chosenBackend, managerOf } from './backend.ts';

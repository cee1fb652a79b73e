import { LOCALHOST_NAMES } from '../../inventory/patterns.ts';
import type { Target } from '../connection/types.ts';
import type { Task } from '../playbook/model.ts';
import type { Variables } from '../variables/variables.ts';

/** Which BMC a delegated hardware task talks to. The delegate's own is another server's, so it is never a fallback. */
const ONLY_OF_MANAGED_HOST = /^sstk_bmc_(?:url|system)$/;
/** The rest of the BMC's login. The sysroot is there so that a rehearsal stays confined on the delegate. */
const FIRST_OF_MANAGED_HOST = /^sstk_(?:bmc_|sysroot$)/;

/** The host that a task connects to: its own, or the one it is delegated to. */
export function targetOf(task: Task, variables: Variables, delegate: string | undefined): Target {
  const { run, place } = variables;
  const name = delegate ?? place.host?.name ?? '';
  const delegated = delegate === undefined ? variables : variables.with({ host: run.host(delegate) });
  const hardware = hardwareOf(task, variables, name);
  const managesAnother = hardware !== undefined && hardware.host !== name;
  const keywordVariables = new Map([
    ['ansible_become_exe', variables.keyword('become_exe')],
    ['ansible_become_flags', variables.keyword('become_flags')],
  ]);
  return {
    name,
    directory: place.directory,
    hardware,
    variable(variable) {
      if (managesAnother && FIRST_OF_MANAGED_HOST.test(variable)) {
        const value = variables.operatorVariable(variable);
        if (value !== undefined || ONLY_OF_MANAGED_HOST.test(variable)) return value;
      }
      return delegated.operatorVariable(variable) ?? keywordVariables.get(variable);
    },
    keywords: {
      become: variables.keyword('become'),
      becomeUser: variables.keyword('become_user'),
      becomeMethod: variables.keyword('become_method'),
      user: variables.keyword('remote_user'),
      connection: variables.keyword('connection'),
      port: variables.keyword('port'),
    },
  };
}

function hardwareOf({ module: { schema } }: Task, variables: Variables, runsOn: string): Target['hardware'] {
  const writes = schema.hardware === true;
  if (!writes && !schema.touchesHardware) return undefined;
  const host = variables.place.host?.name ?? runsOn;
  const isSameMachine = [host, runsOn].every((name) => LOCALHOST_NAMES.includes(name));
  // What `delegate_facts` reads is filed under the delegate, so it is the delegate that is meant.
  const readsDelegate = !writes && variables.keyword('delegate_facts') === true;
  return { host: isSameMachine || readsDelegate ? runsOn : host, writes };
}

import type { Json } from '../../common/data/value.ts';
import { didYouMean } from '../../common/nearest.ts';
import { LOCALHOST_NAMES } from '../../inventory/patterns.ts';
import type { Target } from '../connection/types.ts';
import { badSetting } from '../connection/variables.ts';
import type { Task } from '../playbook/model.ts';
import type { RunState } from '../run-state.ts';
import { Variables } from '../variables/variables.ts';

/** Which BMC a delegated hardware task talks to. The delegate's own is another server's, so it is never a fallback. */
const ONLY_OF_MANAGED_HOST = /^sstk_(?:bmc_url|bmc_system|bmc_via|serial)$/;
/** The rest of the BMC's login. The sysroot is there so that a rehearsal stays confined on the delegate. */
const FIRST_OF_MANAGED_HOST = /^sstk_(?:bmc_|sysroot$|serial$)/;

/** The host that a task connects to: its own, or the one it is delegated to. */
export function targetOf(task: Task, variables: Variables, delegate: string | undefined): Target {
  const { run, context } = variables;
  const name = delegate ?? context.host?.name ?? '';
  const delegated = delegate === undefined ? variables : variables.with({ host: run.host(delegate) });
  const hardware = hardwareOf(task, variables, name);
  const managesAnother = hardware !== undefined && hardware.host !== name;
  const keywordVariables = new Map([
    ['ansible_become_exe', variables.keyword('become_exe')],
    ['ansible_become_flags', variables.keyword('become_flags')],
  ]);
  const target: Target = {
    name,
    directory: context.directory,
    hardware,
    bmcOnly: run.options.bmcOnly && (delegate === undefined || hardware !== undefined),
    via: () => viaTarget(target.variable('sstk_bmc_via'), variables),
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
  return delegate !== undefined && LOCALHOST_NAMES.includes(delegate) ? onController(target, variables) : target;
}

/** A `bmc` connection that is set for all hosts is not meant for the controller, which has no other way to be reached. */
function onController(target: Target, { run }: Variables): Target {
  const variable: Target['variable'] = (name) => {
    const value = target.variable(name);
    if (name !== 'ansible_connection') return value;
    return /^bmc$/i.test(String(value ?? target.keywords.connection ?? run.options.connection?.connection))
      ? 'local'
      : value;
  };
  return { ...target, variable };
}

function viaTarget(written: Json | undefined, { run, context: { directory } }: Variables): Target | undefined {
  if (written === undefined || written === '') return undefined;
  const name = String(written);
  if (!run.inventory.hasHost(name)) {
    const hint = didYouMean(name, run.inventory.groups().get('all') ?? []) ?? 'Add it to the inventory.';
    throw badSetting(`sstk_bmc_via names '${name}', which is not a host of the inventory`, hint);
  }
  return hostTarget(run, name, directory);
}

/** A host with its own variables, outside any task. */
export function hostTarget(run: RunState, name: string, directory = '.'): Target {
  const own = new Variables(run, { directory, host: run.host(name) });
  const variable: Target['variable'] = (each) => own.operatorVariable(each);
  return { name, directory, variable, via: () => viaTarget(variable('sstk_bmc_via'), own), keywords: {} };
}

function hardwareOf({ module: { schema } }: Task, variables: Variables, runsOn: string): Target['hardware'] {
  const writes = schema.hardware === true;
  const host = variables.context.host?.name ?? runsOn;
  const gathersOwnFacts = schema.gathersFacts && host === runsOn && hasBmc(host, variables);
  if (!writes && !schema.touchesHardware && !gathersOwnFacts) return undefined;
  const isSameMachine = [host, runsOn].every((name) => LOCALHOST_NAMES.includes(name));
  // What `delegate_facts` reads is filed under the delegate, so it is the delegate that is meant.
  const readsDelegate = !writes && variables.keyword('delegate_facts') === true;
  return { host: isSameMachine || readsDelegate ? runsOn : host, writes };
}

/** The implicit `localhost` only inherits the servers' variables: it is the controller, whatever they say. */
function hasBmc(host: string, variables: Variables): boolean {
  const isImplicit = LOCALHOST_NAMES.includes(host) && !variables.run.inventory.groups().get('all')?.includes(host);
  return !isImplicit && Boolean(variables.operatorVariable('sstk_bmc_url'));
}

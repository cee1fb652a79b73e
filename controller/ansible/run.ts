import { type Dict, toJson, unwrap, type Value } from '../../common/data/value.ts';
import { SstkError } from '../../common/errors.ts';
import { splitShellWords } from '../../common/shell-words.ts';
import { LOCALHOST_NAMES } from '../../inventory/patterns.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import type { Blob } from '../../modules/kit/schema.ts';
import type { AnsibleCall } from '../../payload/protocol/ansible.ts';
import type { Target, TaskRequest } from '../connection/types.ts';
import { pythonJson, pythonText, type Templar } from '../jinja/index.ts';
import { shortName } from '../modules.ts';
import type { Task } from '../playbook/model.ts';
import { merged } from '../playbook/written.ts';
import type { RunState } from '../run-state.ts';
import { type BlobSource, bytesSource } from '../task/blobs.ts';
import type { Bundle, FoundModule } from './inspector.ts';

export interface ModuleCall {
  name: string;
  args: Dict;
  files?: Record<string, Blob>;
}

interface Caller {
  run: RunState;
  task: Task;
  templar: Templar;
  target: Target;
  request: Omit<TaskRequest, 'module' | 'args'>;
  noLog: boolean;
  offer(source: BlobSource): Blob;
  send(request: TaskRequest): Promise<ModuleResult>;
}

const archivesOf = new WeakMap<Bundle, BlobSource[]>();

/** Sends one of Ansible's modules to the target's payload. */
export async function runAnsibleModule(
  { name, args: own, files = {} }: ModuleCall,
  caller: Caller,
): Promise<ModuleResult> {
  const { run, task } = caller;
  const ansible = await run.loader.settings.modules.ansible();
  const module = task.module.ansible ?? (await ansible.require(name));
  if (module.style === null) throw new SstkError('ANSIBLE_MODULE', `Ansible's '${name}' has no code to run on a host`);
  const args = merged(defaultsOf(module, caller), own);
  for (const option of module.secretOptions) run.redactor.add(args.get(option));
  const bundle = await ansible.bundle(module);
  const archives =
    archivesOf.get(bundle) ?? bundle.archives.map((text) => bytesSource(name, Buffer.from(text, 'base64')));
  archivesOf.set(bundle, archives);
  const call: AnsibleCall = {
    style: module.style,
    importName: bundle.importName,
    preload: bundle.preload,
    archives: archives.map(caller.offer),
    args: pythonJson(merged(args, instructions(task.module.ansible ? task.action : name, bundle, caller))),
    files,
    interpreter: interpreterOf(caller, bundle, ansible.python),
    fallbacks: bundle.settings.fallbacks,
  };
  const { no_log_values: reported, ...result } = await caller.send({
    ...caller.request,
    module: task.action,
    args: call,
    ansible: module.name.startsWith('ansible.builtin.') ? 'core' : 'added',
  });
  // Only what the task sent counts, or one host could hide any text in the output of the others.
  const sent = new Set(textsIn(args));
  for (const secret of Array.isArray(reported) ? reported : []) if (sent.has(secret)) run.redactor.add(secret);
  return result;
}

/** A `package` task also takes the `module_defaults` of `apt`. */
function defaultsOf(module: FoundModule, { task, templar }: Caller): Dict {
  const name = shortName(module.name);
  const written = name === task.module.name ? undefined : task.inherited.moduleDefaults.get(name);
  const defaults = templar.render(written ?? null);
  return defaults instanceof Map ? defaults : new Map();
}

/** What Ansible adds to every module's arguments. */
function instructions(name: string, { settings }: Bundle, { request, noLog, run, target }: Caller): Dict {
  return new Map<string, Value>([
    ['_ansible_check_mode', request.check],
    ['_ansible_diff', request.diff],
    ['_ansible_no_log', noLog || settings.noTargetSyslog],
    ['_ansible_verbosity', run.options.verbosity ?? 0],
    ['_ansible_version', settings.version],
    ['_ansible_module_name', name],
    ['_ansible_syslog_facility', String(target.variable('ansible_syslog_facility') ?? settings.syslogFacility)],
    ['_ansible_selinux_special_fs', settings.selinuxSpecialFs],
    ['_ansible_shell_executable', '/bin/sh'],
    ['_ansible_keep_remote_files', false],
    ['_ansible_remote_tmp', '~/.ansible/tmp'],
  ]);
}

/** As in Ansible, the implicit `localhost` uses Ansible's own Python. Undefined leaves the choice to the host. */
function interpreterOf({ target, run }: Caller, { settings }: Bundle, own: string | undefined): string[] | undefined {
  const written = target.variable('ansible_python_interpreter') || undefined;
  const isImplicit = LOCALHOST_NAMES.includes(target.name) && !run.inventory.groups().get('all')?.includes(target.name);
  if (written === undefined && isImplicit && own !== undefined) return [own];
  const chosen = String(written ?? settings.interpreter);
  return /^auto(?:_legacy)?(?:_silent)?$/.test(chosen) ? undefined : splitShellWords(chosen);
}

function* textsIn(given: Value): Generator<string> {
  const value = unwrap(given);
  if (value instanceof Map || Array.isArray(value)) for (const item of value.values()) yield* textsIn(item);
  else if (toJson(value) !== null) yield pythonText(value);
}

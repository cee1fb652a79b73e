import { combineValues } from '../../common/data/combine.ts';
import type { Dict, Value } from '../../common/data/value.ts';
import { errorCode, SstkError } from '../../common/errors.ts';
import { convertArguments, parseBoolean } from '../../modules/kit/arguments.ts';
import type { ControllerLink } from '../../modules/kit/module.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import { loadSchema } from '../../modules/schemas.ts';
import type { ActionContext, EngineAccess } from '../actions/action.ts';
import type { ModuleCall } from '../ansible/run.ts';
import type { Target, TaskRequest } from '../connection/types.ts';
import { tryDisarmed } from '../jinja/host-paths.ts';
import { pythonText } from '../jinja/index.ts';
import type { Task } from '../playbook/model.ts';
import { findFile } from '../playbook/search.ts';
import { invalid } from '../playbook/written.ts';
import type { Host } from '../variables/host.ts';
import type { Variables } from '../variables/variables.ts';
import { findDataFile, outputPath, readDataFile, renderArguments, writtenArguments } from './arguments.ts';
import { sendHonouringAsync } from './background.ts';
import { bytesSource } from './blobs.ts';
import type { Job, Outcome } from './job.ts';
import { TaskFiles } from './link.ts';
import { ownOutputs, withOperatorPaths } from './path-options.ts';
import { checkDepth } from './result-values.ts';
import { targetOf } from './target.ts';

/** One call of a task's module. Constructing it renders the keywords, and `run` may be repeated for `until`. */
export class Invocation {
  readonly #job: Job;
  readonly #task: Task;
  readonly #variables: Variables;
  readonly #outcome: Outcome;
  readonly #given: Dict;
  readonly #target: ActionContext['target'];
  readonly #request: { check: boolean; diff: boolean; environment: Record<string, string>; timeoutSeconds?: number };
  /** Whose facts and variables the task sets. */
  readonly #owners: readonly Host[];

  constructor(job: Job, task: Task, call: { variables: Variables; given: Dict; outcome: Outcome }) {
    const { variables, outcome } = call;
    const { options } = job.run;
    this.#job = job;
    this.#task = task;
    this.#variables = variables;
    this.#outcome = outcome;
    this.#given = withOperatorPaths(task, variables, call.given);
    this.#target = job.resources.bmcPins.applyTo(targetOf(task, variables, outcome.delegatedTo));
    this.#request = {
      check: (options.readOnly && !onlyReads(task)) || (variables.keyword('check_mode') ?? options.check ?? false),
      diff: variables.keyword('diff') ?? options.diff ?? false,
      environment: task.module.controllerOnly ? {} : environmentOf(task, variables),
      timeoutSeconds: variables.keyword('timeout') || undefined,
    };
    outcome.hidesDiff = !this.#request.diff && task.module.source === undefined;
    const delegate = variables.keyword('delegate_facts') ? outcome.delegatedTo : undefined;
    this.#owners = delegate === undefined ? job.sharedWith : [job.run.host(delegate)];
  }

  async run(): Promise<ModuleResult> {
    const { module } = this.#task;
    const files = new TaskFiles(this.#job, this.#request.check);
    const { args, outputs } = await this.#convert(files);
    await module.schema.validate?.(args);
    const { resources } = this.#job;
    const runModule: ActionContext['runModule'] = async (name, moduleArgs, link, target = this.#target) => {
      const { schema, source } = name === module.name ? module : { schema: await loadSchema(name), source: undefined };
      const request = {
        ...this.#request,
        module: name,
        args: moduleArgs,
        source,
        usesBmc: schema.usesBmc,
        setsBmcLogins: schema.setsBmcLogins,
        worksThroughBmc: schema.worksThroughBmc,
      };
      const whole = { ...files.link(outputs), ...link };
      return name === module.name
        ? this.#send(target, request, whole)
        : resources.connections.runModule(target, request, whole);
    };
    const work = (): Promise<ModuleResult> =>
      module.action ? this.#act(args, files, runModule) : runModule(module.name, args);
    const result = await (module.controllerOnly ? work() : resources.using(this.#target.name, work));
    if (!module.controllerOnly) checkDepth(result);
    const call = { task: this.#task, given: this.#given, directory: this.#job.play.play.directory };
    this.#outcome.origin = { onController: this.#asksOnlyController(), supplied: ownOutputs(result, call) };
    const facts = result.ansible_facts;
    if (facts && typeof facts === 'object' && !result.failed && !module.controllerOnly) this.#addFacts(facts);
    return result;
  }

  async #convert(files: TaskFiles): Promise<{ args: Record<string, unknown>; outputs: Map<string, string> }> {
    const { searchPaths } = this.#task.inherited;
    const { run, resources, play } = this.#job;
    const outputs = new Map<string, string>();
    const blobs: [object, string][] = [];
    const args = convertArguments(this.#task.module.schema, this.#given, {
      secret: (value) => run.redactor.add(value),
      resolvePath: (type, path, optionName) => {
        if (type === 'file') return readDataFile(findDataFile(searchPaths, path), this.#variables);
        if (type === 'output') return outputs.set(optionName, outputPath(play.play.directory, path)).get(optionName);
        // Hashing cannot be awaited here, so the handle is filled in below.
        const handle = {};
        blobs.push([handle, findFile(searchPaths, 'files', path)]);
        return handle;
      },
    });
    for (const [handle, path] of blobs) Object.assign(handle, files.offer(await resources.blobs.file(path)));
    return { args, outputs };
  }

  async #act(args: unknown, files: TaskFiles, runModule: ActionContext['runModule']): Promise<ModuleResult> {
    const { run, resources, host, info } = this.#job;
    const { templar } = this.#variables;
    const { check, diff, timeoutSeconds } = this.#request;
    const deadline = timeoutSeconds === undefined ? undefined : AbortSignal.timeout(Math.ceil(timeoutSeconds * 1000));
    const context: ActionContext = {
      hostName: host.name,
      target: this.#target,
      hostTarget: () => targetOf(this.#task, this.#variables, undefined),
      connections: resources.connections,
      check,
      diff,
      timeoutSeconds,
      signal: deadline ? AbortSignal.any([run.signal, deadline]) : run.signal,
      given: this.#given,
      vault: run.vault,
      runModule,
      runAnsibleModule: (name, given, options) => this.#runAnsible({ name, args: given, ...options }, files),
      findFile: (folder, path) => findFile(this.#task.inherited.searchPaths, folder, path),
      renderFile: (path, options) => templar.renderFile(path, options),
      blob: async (source) =>
        files.offer(
          'path' in source
            ? await resources.blobs.file(source.path, source.decrypt)
            : bytesSource(source.name, source.bytes),
        ),
      writeFile: (path, content) =>
        resources.outputs.write(path, content, { host: host.name, task: this.#job.step, check }),
      evaluate: (expression) => templar.evaluate(expression, this.#task.at),
      status: (message) => {
        if (!this.#outcome.noLog) run.emit({ type: 'host-status', task: info, host: host.name, message });
      },
      engine: this.#engineAccess(),
    };
    try {
      return (await this.#task.module.action?.(args as never, context)) ?? {};
    } catch (error) {
      if (!deadline?.aborted || error instanceof SstkError) throw error;
      throw new SstkError(
        'TIMEOUT',
        `The ${this.#task.action} action failed to execute in the expected time frame (${timeoutSeconds}) and was terminated`,
      );
    }
  }

  async #runAnsible(call: ModuleCall, files: TaskFiles): Promise<ModuleResult> {
    const { runAnsibleModule } = await import('../ansible/run.ts');
    const { run } = this.#job;
    return runAnsibleModule(call, {
      run,
      task: this.#task,
      templar: this.#variables.templar,
      target: this.#target,
      request: this.#request,
      noLog: this.#outcome.noLog,
      offer: (source) => files.offer(source),
      send: (request) => this.#send(this.#target, request, files.link(new Map())),
    });
  }

  #send(target: Target, request: TaskRequest, link: ControllerLink): Promise<ModuleResult> {
    const { run, resources } = this.#job;
    const send = (each: TaskRequest): Promise<ModuleResult> => resources.connections.runModule(target, each, link);
    return sendHonouringAsync(request, { variables: this.#variables, target, signal: run.signal, send });
  }

  #engineAccess(): EngineAccess {
    const { run } = this.#job;
    return {
      inventory: run.inventory,
      templar: this.#variables.templar,
      verbosity: run.options.verbosity ?? 0,
      written: writtenArguments(this.#task),
      writtenVariable: (name) => this.#variables.writtenVariable(name),
      define: (level, variables) => {
        const disarmed = level === 'set_fact' ? this.#disarmedArguments() : undefined;
        for (const host of this.#owners) {
          if (level === 'set_fact') host.assign(variables, disarmed);
          else
            for (const [name, value] of variables)
              host.included.set(name, combineValues(host.included.get(name), value, run.options.hashBehaviour));
        }
        this.#variables.hidePasswords();
      },
      addFacts: (facts) => this.#addFacts(facts),
      loadVariables: (path) => run.loader.variables(path),
      ask: (question, options) => run.ask(question, options),
      pinBmc: (fingerprint) => this.#job.resources.bmcPins.set(this.#target, fingerprint),
      atRunEnd: (work) => this.#job.resources.beforeClose(() => work((message, host) => run.warn(message, host))),
      showResult: () => {
        this.#outcome.shown = !this.#outcome.noLog;
      },
    };
  }

  #addFacts(facts: object): void {
    for (const host of this.#owners) host.addFacts(facts, this.#outcome.origin?.onController);
  }

  /** A built-in module on a local connection reports on the controller. Hardware and library modules may ask a BMC. */
  #asksOnlyController(): boolean {
    const { module } = this.#task;
    if (module.controllerOnly || module.schema.touchesHardware || module.source !== undefined) return false;
    if (module.ansible || module.schema.needsAnsible === true || module.schema.quotesOthers) return false;
    const { variable, keywords, bmcOnly, hardware } = this.#target;
    if (bmcOnly || hardware) return false;
    const connection =
      variable('ansible_connection') ?? keywords.connection ?? this.#job.run.options.connection?.connection;
    return /^(?:ansible\.\w+\.)?local$/i.test(String(connection));
  }

  #disarmedArguments(): Dict | undefined {
    const templar = this.#variables.disarmedTemplar();
    return templar && (tryDisarmed(() => renderArguments(this.#task, templar)) ?? new Map());
  }
}

/** `changed_when: false` on a command declares that it is read-only. */
function onlyReads({ module, changedWhen }: Task): boolean {
  const neverChanges = changedWhen.some(({ expression }) => parseBoolean(expression) === false);
  return neverChanges && module.schema.runsCommand === true;
}

function environmentOf(task: Task, variables: Variables): Record<string, string> {
  const environment = new Map<string, string>();
  for (const written of task.inherited.environment) {
    const part = renderEnvironment(written, task, variables) ?? new Map();
    if (!(part instanceof Map))
      throw invalid("'environment' must be a mapping", task.at, 'Write it as "NAME: value" lines.');
    for (const [name, item] of part) environment.set(String(name), pythonText(item));
  }
  return Object.fromEntries(environment);
}

function renderEnvironment(written: Value, task: Task, variables: Variables): Value | undefined {
  try {
    return variables.render(written);
  } catch (error) {
    // A play's environment may use the very facts that this task is about to gather.
    if (!task.module.schema.gathersFacts || errorCode(error) !== 'UNDEFINED_VARIABLE') throw error;
    if (!(written instanceof Map)) return undefined;
    const entries = Array.from(written, ([name, item]) => [name, renderEnvironment(item, task, variables)] as const);
    return new Map(entries.filter(([, item]) => item !== undefined)) as Dict;
  }
}

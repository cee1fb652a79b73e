import { existsSync } from 'node:fs';
import type { Dict } from '../../common/data/value.ts';
import { errorCode } from '../../common/errors.ts';
import type { Play, VarsFile } from '../playbook/model.ts';
import { candidatesFor, findFile } from '../playbook/search.ts';
import { isConstant, located, textOf } from '../playbook/written.ts';
import type { RunState } from '../run-state.ts';
import type { PlayView, VariableContext, VarsFileScope } from '../variables/context.ts';
import type { Host } from '../variables/host.ts';
import { Variables } from '../variables/variables.ts';

/** One play, as its variables see it. */
export class PlayState implements PlayView {
  readonly play: Play;
  name = '';
  /** Every host the play targets. */
  hosts: Host[] = [];
  batch: Host[] = [];
  /** Hosts that failed beyond rescue or met `end_host`. They may still be running an `always` section. */
  readonly removed = new Set<Host>();
  /** From `vars_prompt`. */
  readonly answers: Dict = new Map();
  readonly #run: RunState;
  readonly #files = new Map<string, Dict>();
  #constantFiles: Dict | undefined;

  constructor(run: RunState, play: Play) {
    this.#run = run;
    this.play = play;
  }

  variables(context: Partial<VariableContext> = {}): Variables {
    const { directory, inherited } = this.play;
    return new Variables(this.#run, { directory, play: this, inherited, ...context });
  }

  remaining(hosts: readonly Host[]): string[] {
    return hosts.filter((host) => !host.unreachable && !this.removed.has(host)).map((host) => host.name);
  }

  /** The play's `vars_files`. A name that needs facts counts from when they have been gathered. */
  variablesFromFiles(variables: VarsFileScope): Dict | undefined {
    const { varsFiles } = this.play;
    if (varsFiles.length === 0 || this.#constantFiles) return this.#constantFiles;
    const loaded: Dict[] = [];
    for (const entry of varsFiles) {
      const path = this.#pathOf(entry, variables, this.#run.loader.combine(...loaded));
      if (path === undefined) continue;
      const file = this.#files.get(path) ?? this.#run.loader.variables(path);
      this.#files.set(path, file);
      loaded.push(file);
    }
    const all = this.#run.loader.combine(...loaded);
    if (loaded.length === varsFiles.length && varsFiles.every((entry) => isConstant(entry.candidates))) {
      this.#constantFiles = all;
    }
    return all;
  }

  #pathOf({ candidates, at }: VarsFile, variables: VarsFileScope, earlier: Dict): string | undefined {
    const { host } = variables.context;
    const searchPaths = [this.play.directory];
    let name = '';
    for (const candidate of candidates) {
      try {
        name = textOf(variables.renderBeforeFiles(candidate, earlier));
      } catch (error) {
        const mayComeLater = !host || host.facts.get('module_setup') === undefined;
        if (errorCode(error) === 'UNDEFINED_VARIABLE' && mayComeLater) return undefined;
        throw error;
      }
      const found = candidatesFor(searchPaths, 'vars', name).find((path) => existsSync(path));
      if (found !== undefined) return found;
    }
    return host ? located(at, () => findFile(searchPaths, 'vars', name)) : undefined;
  }
}

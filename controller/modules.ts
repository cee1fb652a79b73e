import type { ModuleSchema } from '../modules/kit/schema.ts';
import { schemas } from '../modules/schemas.ts';
import { OTHER_NAMES } from '../modules/table.ts';
import type { Action, Precheck } from './actions/action.ts';
import { actions } from './actions/catalog.ts';
import { libraryFiles, loadUserModule, type UserModule } from './library.ts';

export interface ResolvedModule {
  name: string;
  schema: ModuleSchema;
  /** Its controller-side part, if it has one. */
  action?: Action;
  precheck?: Precheck;
  /** It never connects to a host. */
  controllerOnly?: boolean;
  /** The code of a module that is not built into the payload. */
  source?: string;
}

/** The one place that turns the name in a task into a module. */
export class ModuleResolver {
  readonly #library = new Map<string, string>();
  readonly #userModules = new Map<string, Promise<UserModule>>();

  /** Makes the modules in a playbook's or role's `library/` known. As in Ansible, they win over built-in ones. */
  addLibrary(directory: string): void {
    for (const [name, file] of libraryFiles(directory)) {
      const isAnsibleVersionOfOurs = file.endsWith('.py') && Object.hasOwn(schemas, name);
      if (!this.#library.has(name) && !isAnsibleVersionOfOurs) this.#library.set(name, file);
    }
  }

  async resolve(written: string): Promise<ResolvedModule | undefined> {
    const name = shortName(written);
    const file = written.startsWith('ansible.builtin.') ? undefined : this.#library.get(name);
    if (file !== undefined) {
      const loading = this.#userModules.get(name) ?? loadUserModule(name, file);
      this.#userModules.set(name, loading);
      return { name, ...(await loading) };
    }
    const loadSchema = Object.hasOwn(schemas, name) ? schemas[name] : undefined;
    if (!loadSchema) return undefined;
    const [{ schema }, part] = await Promise.all([loadSchema(), actions[name]?.()]);
    return { name, schema, action: part?.action, precheck: part?.precheck, controllerOnly: schema.controllerOnly };
  }

  /** Every module's name, for "did you mean" hints. */
  names(): string[] {
    return [...Object.keys(schemas), ...this.#library.keys()];
  }
}

/** `ansible.builtin.copy` is `copy`. */
export function shortName(written: string): string {
  const name = written.replace(/^ansible\.(?:builtin|legacy)\./, '');
  return OTHER_NAMES.get(name) ?? name;
}

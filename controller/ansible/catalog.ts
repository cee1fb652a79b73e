import { SstkError } from '../../common/errors.ts';
import { type Answer, type Bundle, type FoundModule, Inspector } from './inspector.ts';
import { findInstallation } from './installation.ts';

const MODULE_NAME = /^[\w-]+(?:\.\w+){0,8}$/;
const INSTALL =
  "install Ansible, which needs Python, on this machine: 'apt install ansible' or 'pipx install --include-deps ansible'";

/** Why a name is no module of Ansible's. */
export interface Absence {
  /** What to install, if that could help. */
  advice?: string;
  /** The name is known to be right, and only its collection is missing. */
  isSpeltRight?: boolean;
  similar: string[];
}

/** The modules and roles of the user's own Ansible and collections. */
export class AnsibleCatalog {
  readonly #inspector: Inspector | undefined;

  constructor(directories: readonly string[]) {
    const installation = findInstallation();
    this.#inspector = installation && new Inspector(installation, directories);
  }

  /** The Python that Ansible itself runs on. */
  get python(): string | undefined {
    return this.#inspector?.installation.python;
  }

  /** The module behind a task. Throws for one that needs an action plugin. */
  async find(name: string, collections: readonly string[]): Promise<FoundModule | undefined> {
    const { module, actionPlugin } = await this.#lookUp(name, collections);
    if (actionPlugin) {
      const message = `'${name}' needs the action plugin '${actionPlugin}', which only Ansible can run`;
      const hint = "Do it with other modules or 'command', or keep this task in a playbook for Ansible.";
      throw new SstkError('ANSIBLE_MODULE', message, { hint });
    }
    return module;
  }

  /** A module for which one of our own actions stands in for the action plugin. `user` completes "... needs Ansible". */
  async require(name: string, user = `'${name}'`): Promise<FoundModule> {
    const { module } = await this.#lookUp(name, []);
    if (module) return module;
    if (!this.#inspector)
      throw new SstkError('ANSIBLE_MISSING', `${user} needs Ansible`, { hint: `To use it, ${INSTALL}.` });
    const { advice } = await this.explain(name, []);
    throw new SstkError('ANSIBLE_MISSING', `the installed Ansible has no module '${name}'`, { hint: advice });
  }

  /** Throws unless Ansible is installed and answers. Which modules it has varies, as `yum` went in 2.17, but `ping` stays. */
  async requireWorking(user: string): Promise<void> {
    await this.require('ping', user);
  }

  async explain(name: string, collections: readonly string[]): Promise<Absence> {
    if (!this.#inspector) return { similar: [], advice: `If it is one of Ansible's, ${INSTALL}.` };
    const { absentCollections: absent = [], similar = [] } = await this.#lookUp(name, collections);
    if (absent.length === 0) return { similar };
    const advice = `Install the collection: 'ansible-galaxy collection install ${[...new Set(absent)].join(' ')}'.`;
    return { similar, advice, isSpeltRight: absent.some((each) => !collections.includes(each)) };
  }

  async findRole(name: string, collections: readonly string[]): Promise<string | undefined> {
    if (!MODULE_NAME.test(name)) return undefined;
    return (await this.#inspector?.ask('role', { name, collections }))?.path ?? undefined;
  }

  bundle({ path }: FoundModule): Promise<Bundle> {
    if (!this.#inspector) throw new Error('a module was found without Ansible');
    return this.#inspector.ask('bundle', { path });
  }

  async #lookUp(name: string, collections: readonly string[]): Promise<Answer<'find'>> {
    if (!this.#inspector || !MODULE_NAME.test(name)) return { actionPlugin: null };
    return this.#inspector.ask('find', { name, collections });
  }
}

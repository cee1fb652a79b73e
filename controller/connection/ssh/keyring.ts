import { existsSync, statSync } from 'node:fs';
import ssh2, { type BaseAgent, type ParsedKey } from 'ssh2';
import { describeError, SstkError } from '../../../common/errors.ts';
import { rsaBits } from '../../../common/ssh-keys.ts';
import { readTextFile } from '../../../common/text.ts';
import { remember } from '../remember.ts';
import type { ConnectionDefaults, ConnectionListener } from '../types.ts';
import { controllerPath } from '../variables.ts';
import { within } from '../waiting.ts';
import type { Endpoint } from './endpoint.ts';
import { isEncrypted, parsePrivateKey, publicHalf, refuseUnusable } from './private-key.ts';

const DEFAULT_KEY_FILES = ['id_ed25519', 'id_ecdsa', 'id_rsa', 'id_ed25519_sk', 'id_ecdsa_sk'].map(
  (name) => `~/.ssh/${name}`,
);
const AGENT_WAIT_MS = 10_000;

export type Identity = { label: string } & ({ key: ParsedKey } | { agent: BaseAgent });

export interface Identities {
  /** Those that the operator named for this host. */
  named: Identity[];
  /** The agent's other keys, and the default key files. */
  others: Identity[];
  /** Why a named key is not among them. */
  problems: string[];
  warnings: string[];
}

/** The run's keys. Each file is read and unlocked once, and an agent that holds a key saves asking for its passphrase. */
export class Keyring {
  readonly #ask: ConnectionDefaults['askPassphrase'];
  readonly #listener: ConnectionListener;
  readonly #texts = new Map<string, string>();
  readonly #keys = new Map<string, Promise<ParsedKey>>();
  readonly #agents = new Map<string, Promise<ParsedKey[]>>();
  #lastQuestion: Promise<unknown> = Promise.resolve();

  constructor(defaults: ConnectionDefaults, listener: ConnectionListener) {
    this.#ask = defaults.askPassphrase;
    this.#listener = listener;
  }

  async identitiesFor(endpoint: Endpoint): Promise<Identities> {
    const { login, identityFiles, options, agent: socket } = endpoint;
    const identities: Identities = { named: [], others: [], problems: [], warnings: [] };
    if (!options.isYes('pubkeyauthentication', true)) return identities;
    const requiredBits = options.requiredRsaBits(login.legacyAlgorithms);
    const isLongEnough = (key: ParsedKey): boolean => (rsaBits(key.getPublicSSH()) ?? requiredBits) >= requiredBits;
    const listed = socket ? await remember(this.#agents, socket, () => listAgent(socket)) : [];
    const agentKeys = new Set(listed.filter(isLongEnough));
    const fromFile = async (path: string, mayAsk: boolean): Promise<Identity> => {
      const key = await this.#unlock(path, login.passphrase, mayAsk);
      if (!isLongEnough(key)) throw new Error(`${path} is shorter than the ${requiredBits} bits of RequiredRSASize`);
      identities.warnings.push(...exposureOf(path));
      return { label: path, key };
    };

    const held = (path: string): Identity | undefined => {
      const publicKey = this.#publicKey(path);
      const key = [...agentKeys].find((each) => publicKey?.equals(each.getPublicSSH()));
      if (!key || !socket) return undefined;
      agentKeys.delete(key);
      return agentIdentity(socket, key);
    };
    const loadInto = async (list: Identity[], path: string, mayAsk: boolean): Promise<void> => {
      if (existsSync(`${path}-cert.pub`)) identities.problems.push(`${path}-cert.pub needs ansible_connection=openssh`);
      const inAgent = held(path);
      try {
        // Signing here saves a trip to the agent, which may also ask for consent each time.
        const isLocked = inAgent && isEncrypted(this.#text(path));
        list.push(isLocked ? inAgent : await fromFile(path, mayAsk));
      } catch (error) {
        const hint = error instanceof SstkError && error.code === 'SSH_KEY' && error.hint ? ` (${error.hint})` : '';
        if (inAgent) list.push(inAgent);
        else identities.problems.push(describeError(error) + hint);
      }
    };

    const named = new Set([...(login.keyFile ? [login.keyFile] : []), ...identityFiles]);
    for (const path of named) await loadInto(identities.named, path, identities.named.length === 0);
    const defaults = named.size > 0 ? [] : DEFAULT_KEY_FILES.map(controllerPath).filter((path) => existsSync(path));
    // ssh's order, which matters as a server allows few tries: default keys in the agent, its other keys, the files.
    const files: Identity[] = [];
    for (const path of defaults) {
      const inAgent = held(path);
      if (inAgent) identities.others.push(inAgent);
      else
        await loadInto(files, path, !login.password && agentKeys.size + identities.others.length + files.length === 0);
    }
    if (socket && !options.isYes('identitiesonly')) {
      identities.others.push(...Array.from(agentKeys, (key) => agentIdentity(socket, key)));
    }
    identities.others.push(...files);
    return identities;
  }

  #text(path: string): string {
    const text = this.#texts.get(path) ?? readTextFile(path).text.trim();
    this.#texts.set(path, text);
    return text;
  }

  /** The private file need not be there, if the `.pub` file is. */
  #publicKey(path: string): Buffer | undefined {
    for (const file of [path, `${path}.pub`]) {
      try {
        const key = publicHalf(this.#text(file));
        if (key) return key;
      } catch {
        // The error is reported when the key is loaded.
      }
    }
    return undefined;
  }

  /** A failure is kept too: a mistyped passphrase is not asked for again by each host. */
  #unlock(path: string, passphrase: string | undefined, mayAsk: boolean): Promise<ParsedKey> {
    const id = JSON.stringify([path, passphrase]);
    const known = this.#keys.get(id);
    if (known) return known;
    const text = this.#text(path);
    refuseUnusable(text, path);
    const locked = passphrase === undefined && isEncrypted(text);
    if (locked && !(mayAsk && this.#ask)) {
      throw new SstkError('SSH_KEY', 'this private key is encrypted, and there is no passphrase', {
        at: { file: path },
        hint: 'Add it to ssh-agent, run from a terminal, or set ansible_private_key_passphrase.',
      });
    }
    const key = (locked ? this.#askFor(path) : Promise.resolve(passphrase)).then((given) =>
      parsePrivateKey(text, path, given),
    );
    this.#keys.set(id, key);
    return key;
  }

  /** Hosts log in together, so their passphrase prompts wait in turn. */
  async #askFor(path: string): Promise<string | undefined> {
    const answer = this.#lastQuestion.then(() => this.#ask?.(path));
    this.#lastQuestion = answer.catch(() => {});
    const passphrase = await answer;
    if (passphrase) this.#listener.secret(passphrase);
    return passphrase;
  }
}

/** The test of OpenSSH's `sshkey_perm_ok`. ssh ignores such a key. */
function exposureOf(path: string): string[] {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile() || stats.uid !== process.getuid?.() || (stats.mode & 0o077) === 0) return [];
  const mode = (stats.mode & 0o777).toString(8).padStart(4, '0');
  return [`permissions ${mode} for the private key ${path} are too open, and ssh would refuse it; run chmod 600 on it`];
}

/** An agent that has gone or does not answer holds no keys. */
async function listAgent(socket: string): Promise<ParsedKey[]> {
  const listed = new Promise<ParsedKey[]>((resolve) => {
    new ssh2.OpenSSHAgent(socket).getIdentities((_error, keys) => resolve((keys ?? []) as ParsedKey[]));
  });
  return (await within(AGENT_WAIT_MS, listed)) ?? [];
}

/** An agent that offers this one key, so that the order of keys is ours to choose. */
function agentIdentity(socket: string, key: ParsedKey): Identity {
  const agent = new ssh2.OpenSSHAgent(socket);
  agent.getIdentities = (callback) => callback(null, [key]);
  return { label: `the agent's key ${key.comment || key.type}`, agent };
}

import { type Json, toJson, type Value } from '../common/data/value.ts';
import { escapeMarkup } from '../common/escape.ts';
import { escapeHtml, percentEncode, pythonJson, pythonText } from './jinja/index.ts';
import { isValueObject } from './task/result-values.ts';

const MASK = '********';
/** A shorter secret is hidden only where it is a whole value, or every `1` and `ok` in the output would go. */
const SHORTEST_SEARCHED = 4;
const SHORTEST_LINE = 8;
/** The start of a very long secret is enough to spoil it, and may be all of it that an output holds. */
const LONGEST_SEARCHED = 4096;

export const PASSWORD_VARIABLES: ReadonlySet<string> = new Set([
  'ansible_become_pass',
  'ansible_become_password',
  'ansible_password',
  'ansible_private_key_passphrase',
  'ansible_ssh_pass',
  'ansible_ssh_password',
  'ansible_ssh_private_key_passphrase',
  'ansible_sudo_pass',
  'ansible_sudo_password',
  'sstk_bmc_password',
]);

/** Collects the secrets of a run, and takes them out of whatever is about to be shown. */
export class Redactor {
  readonly #secrets = new Set<string>();
  /**
   * The lengths of the secrets, longest first, by a hash of their first characters. With a password for each host, one
   * regular expression would cost more with every host, to compile and to run.
   */
  readonly #lengths: (number[] | undefined)[] = new Array(2 ** 16);

  add(secret: Value | undefined): void {
    if (secret === undefined || secret === null || typeof secret === 'boolean') return;
    if (Array.isArray(secret) || secret instanceof Map) {
      for (const item of secret.values()) this.add(item);
      return;
    }
    const text = toJson(secret, { verbatim: true });
    if (typeof text === 'object' || text === '' || this.#secrets.has(String(text))) return;
    for (const spelling of spellingsOf(String(text))) this.#index(spelling);
  }

  text(text: string): string {
    if (this.#secrets.size === 0) return text;
    if (this.#secrets.has(text)) return MASK;
    let masked = '';
    let copied = 0;
    for (let last = 0, hash = 0; last < text.length; last++) {
      hash = roll(hash, text.charCodeAt(last));
      const lengths = this.#lengths[hash];
      const start = last + 1 - SHORTEST_SEARCHED;
      const length = lengths && start >= copied ? this.#secretAt(text, start, lengths) : undefined;
      if (length === undefined) continue;
      masked += text.slice(copied, start) + MASK;
      copied = start + length;
    }
    return masked + text.slice(copied);
  }

  /** A plain copy. Only the keys of variables are masked, so that a password such as `changed` cannot break the shape. */
  json(value: unknown, isVariable = false): Json {
    if (typeof value === 'string') return this.text(value);
    if (typeof value === 'number' || typeof value === 'bigint') {
      return String(value).length >= SHORTEST_SEARCHED && this.#secrets.has(String(value)) ? MASK : Number(value);
    }
    if (typeof value !== 'object' || value === null) return typeof value === 'boolean' ? value : null;
    if (Array.isArray(value)) return value.map((item) => this.json(item, isVariable));
    if (isValueObject(value)) return this.json(toJson(value), true);
    const entries = Object.entries(value).filter(([, item]) => item !== undefined);
    return Object.fromEntries(
      entries.map(([key, item]) => [
        isVariable ? this.text(key) : key,
        PASSWORD_VARIABLES.has(key) ? MASK : this.json(key === 'cmd' ? this.#words(item) : item, isVariable),
      ]),
    );
  }

  /** `command` splits its line into words, and so a secret that holds a space. */
  #words(command: unknown): unknown {
    if (!Array.isArray(command) || !command.every((word) => typeof word === 'string')) return command;
    const line = command.map((word) => this.text(word)).join(' ');
    const masked = this.text(line);
    return masked === line ? command : masked.split(' ');
  }

  #index(spelling: string): void {
    const searched = spelling.slice(0, LONGEST_SEARCHED);
    this.#secrets.add(spelling).add(searched);
    if (searched.length < SHORTEST_SEARCHED) return;
    let hash = 0;
    for (let index = 0; index < SHORTEST_SEARCHED; index++) hash = roll(hash, searched.charCodeAt(index));
    this.#lengths[hash] = [...new Set(this.#lengths[hash]).add(searched.length)].sort((a, b) => b - a);
  }

  #secretAt(text: string, start: number, lengths: number[]): number | undefined {
    return lengths.find(
      (length) => start + length <= text.length && this.#secrets.has(text.slice(start, start + length)),
    );
  }
}

/** A secret also turns up trimmed, split into `stdout_lines`, and quoted for JSON, Python, YAML, a shell, XML or a URL. */
function spellingsOf(secret: string): string[] {
  const lines = secret.split('\n').filter((line) => line.trim().length >= SHORTEST_LINE);
  const inUrl = percentEncode(secret);
  const quoted = [
    JSON.stringify(secret).slice(1, -1),
    pythonJson(secret).slice(1, -1),
    pythonText([secret]).slice(2, -2),
    secret.replaceAll("'", "''"),
    escapeHtml(secret),
    inUrl,
    inUrl.replaceAll('%2F', '/'),
    secret.replaceAll("'", `'"'"'`),
    secret.replaceAll("'", `'\\''`),
  ];
  return [secret, secret.trim(), ...lines.map((line) => line.trim()), ...quoted, escapeMarkup(secret)].filter(Boolean);
}

/** A 16-bit hash of the last four characters. */
function roll(hash: number, character: number): number {
  return ((hash << 4) ^ character) & 0xffff;
}

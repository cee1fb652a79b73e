import { BlockList, isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { configError, type Directive, directiveOf } from './config.ts';
import type { Destination } from './destination.ts';
import { matchesExactCase, matchesPatterns } from './patterns.ts';

const DEEPEST_INCLUDE = 16;

/** An ssh_config file, and all that reading it may do outside this process. */
export interface ConfigSource {
  directives: Directive[];
  /** The files that an `Include` pattern names. */
  include(pattern: string): Directive[][];
  /** Whether the command of a `Match exec` succeeds. */
  succeeds(command: string): boolean;
}

/**
 * Adds the options of the `Host` and `Match` blocks that apply to a host. Returns the `Match` lines that only the
 * system's ssh can judge.
 */
export function applySshConfig(sources: ConfigSource[], destination: Destination): Directive[] {
  const { options } = destination;
  const first = new Pass(destination, false);
  for (const source of sources) first.read(source);
  if (!first.wantsFinal && !options.isYes('canonicalizehostname')) return first.unjudged;
  // ssh now settles the host's name, and reads everything again under that name.
  options.add(directiveOf('hostname', '%h'));
  const final = new Pass(destination, true);
  for (const source of sources) final.read(source);
  return [...first.unjudged, ...final.unjudged];
}

class Pass {
  readonly unjudged: Directive[] = [];
  wantsFinal = false;
  readonly #destination: Destination;
  readonly #isFinal: boolean;

  constructor(destination: Destination, isFinal: boolean) {
    this.#destination = destination;
    this.#isFinal = isFinal;
  }

  read(source: ConfigSource, depth = 0): void {
    const destination = this.#destination;
    const name = this.#isFinal ? destination.host : destination.alias;
    let active = true;
    for (const directive of source.directives) {
      const { keyword, words } = directive;
      if (keyword === 'host') active = matchesExactCase(name, words);
      else if (keyword === 'match') active = this.#matches(directive, source);
      else if (active && keyword === 'include') this.#include(directive, source, depth);
      else if (active) destination.options.add(directive);
    }
  }

  #include({ words, at }: Directive, source: ConfigSource, depth: number): void {
    if (depth >= DEEPEST_INCLUDE) throw configError('Include is nested too deeply, or includes itself', at);
    const files = words.flatMap((word) => source.include(this.#destination.expandPath(word, at)));
    for (const directives of files) this.read({ ...source, directives }, depth + 1);
  }

  #matches(directive: Directive, source: ConfigSource): boolean {
    const criteria = criteriaOf(directive);
    if (criteria.some(({ name }) => name === 'final')) this.wantsFinal = true;
    let judged = true;
    for (const { name, argument, negated } of criteria) {
      const holds =
        name === 'exec'
          ? source.succeeds(this.#destination.expand(argument, directive.at))
          : this.#holds(name, argument.split(','));
      // As in ssh, no later command runs once a criterion has failed.
      if (holds === negated) return false;
      if (holds === undefined) judged = false;
    }
    if (!judged) this.unjudged.push(directive);
    return judged;
  }

  #holds(criterion: string, list: string[]): boolean | undefined {
    const destination = this.#destination;
    switch (criterion) {
      case 'all':
        return true;
      case 'final':
      case 'canonical':
        return this.#isFinal;
      case 'host':
        return matchesPatterns(destination.host, list);
      case 'originalhost':
        return matchesPatterns(destination.alias, list);
      case 'user':
        return matchesExactCase(destination.user, list);
      case 'localuser':
        return matchesExactCase(destination.localUser, list);
      case 'tagged':
        return matchesExactCase(destination.options.word('tag') ?? '', list);
      case 'sessiontype':
        return matchesExactCase('exec', list);
      case 'localnetwork':
        return isOnNetwork(list);
      default:
        return undefined;
    }
  }
}

function criteriaOf(match: Directive): { name: string; argument: string; negated: boolean }[] {
  const words = match.words.values();
  return Array.from(words, (word) => {
    const [, negation, written = '', attached] = /^(!?)([^=]*)(?:=(.*))?$/s.exec(word) ?? [];
    const name = written.toLowerCase();
    const argument = /^(?:all|final|canonical)$/.test(name) ? '' : (attached ?? words.next().value);
    if (argument === undefined) throw configError(`Match ${written} needs a value`, match.at);
    return { name, argument, negated: negation === '!' };
  });
}

function isOnNetwork(networks: string[]): boolean | undefined {
  const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');
  const list = new BlockList();
  try {
    for (const [address = '', bits] of networks.map((network) => network.split('/'))) {
      if (bits === undefined) list.addAddress(address, familyOf(address));
      else list.addSubnet(address, Number(bits), familyOf(address));
    }
  } catch {
    return undefined;
  }
  const own = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  return own.some(({ address }) => list.check(address, familyOf(address)));
}

import { type Dict, type Json, Template, toJson, unwrap, type Value } from '../../common/data/value.ts';
import { errorCode } from '../../common/errors.ts';
import { LazyDict, OMIT, type Scope, Templar } from '../jinja/index.ts';
import { type Keyword, type KeywordValue, keywordValue } from '../playbook/keywords.ts';
import type { Condition } from '../playbook/model.ts';
import { PASSWORD_VARIABLES } from '../redact.ts';
import type { Session } from '../session.ts';
import type { Host } from './host.ts';
import { type Layer, Layers } from './layers.ts';
import { impliedLayer, magicLayer } from './magic.ts';
import type { Place } from './place.ts';

/** Who a level's values come from: the operator's files, the operator's tasks, or a host. */
type Source = 'written' | 'vars_files' | 'computed' | 'host';

const WRITTEN: Source[] = ['written', 'vars_files'];
const OPERATOR: Source[] = [...WRITTEN, 'computed'];
const EVERY_SOURCE: Source[] = [...OPERATOR, 'host'];

export class Variables implements Scope {
  readonly run: Session;
  readonly place: Place;
  readonly templar: Templar;
  readonly #levels: [Source, Layer | undefined][];
  #layers: Layers;
  #operatorLayers: Layers | undefined;

  constructor(run: Session, place: Place) {
    this.run = run;
    this.place = place;
    this.templar = this.#templarFor(this);
    this.#levels = levelsOf(this);
    // The names of vars_files may use variables, so there has to be a scope before those files are in it.
    this.#layers = this.#layersFrom(EVERY_SOURCE);
    const files = place.play?.variablesFromFiles(this);
    if (files) this.#useFiles(files);
  }

  /** Renders the name of a vars file, which may use the files before it. */
  renderBeforeFiles(name: Value, earlierFiles: Dict): Value {
    this.#useFiles(earlierFiles);
    return this.templar.render(name);
  }

  lookup(name: string): Value | LazyDict | undefined {
    const value = this.#layers.lookup(name);
    if (PASSWORD_VARIABLES.has(name)) this.#hide(value);
    return value;
  }

  with(change: Partial<Place>): Variables {
    return new Variables(this.run, { ...this.place, ...change });
  }

  /** Undefined for `omit` and null. */
  render(value: Value | undefined): Value | undefined {
    const rendered = value === undefined ? undefined : this.templar.render(value);
    return rendered === undefined || rendered === OMIT || unwrap(rendered) === null ? undefined : rendered;
  }

  keyword<K extends Keyword>(name: K): KeywordValue<K> | undefined {
    const written = this.place.inherited?.keywords.get(name);
    const value = this.render(written);
    return value === undefined
      ? undefined
      : keywordValue(name, value, written instanceof Template ? written.at : undefined);
  }

  holds(conditions: readonly Condition[]): boolean {
    return conditions.every(({ expression, at }) => this.templar.condition(expression, at));
  }

  /** For connection settings. Neither they nor the variables they are made of can be overridden by a host. */
  operatorVariable(name: string): Json | undefined {
    this.#operatorLayers ??= this.#layersFrom(OPERATOR);
    const operator = this.#operatorLayers;
    const value = operator.lookup(name);
    if (value === undefined || value instanceof LazyDict) return undefined;
    const hostLast = { lookup: (each: string) => (operator.lookup(each) === undefined ? this : operator).lookup(each) };
    const rendered = typeof value === 'string' ? value : this.#templarFor(hostLast).render(value);
    if (rendered === OMIT || unwrap(rendered) === null) return undefined;
    if (PASSWORD_VARIABLES.has(name)) this.run.redactor.add(rendered);
    return toJson(rendered, { verbatim: true });
  }

  writtenVariable(name: string): Value | undefined {
    const value = this.#layersFrom(WRITTEN).lookup(name);
    return value instanceof LazyDict ? undefined : value;
  }

  /** Makes the host's passwords known to the redactor before any task can print what they are made of. */
  hidePasswords(): void {
    for (const name of PASSWORD_VARIABLES) this.lookup(name);
  }

  asLazyDict(): LazyDict {
    return this.templar.asLazyDict(() => this.#layers.names().filter((name) => name !== 'vars' && name !== 'hostvars'));
  }

  hostvars(): LazyDict {
    const { run, place } = this;
    return new LazyDict(
      () => run.inventory.groups().get('all') ?? [],
      (name) =>
        run.inventory.hasHost(name)
          ? new Variables(run, { directory: place.directory, host: run.host(name) }).asLazyDict()
          : undefined,
    );
  }

  #hide(value: Value | LazyDict | undefined): void {
    if (value === undefined || value instanceof LazyDict) return;
    try {
      // A vault value reports itself when it is decrypted, which may never be needed.
      this.run.redactor.add(value instanceof Template ? this.#templarFor(this.#layers).render(value) : value);
    } catch (error) {
      // The task that uses a broken password reports it.
      if (errorCode(error) === undefined) throw error;
    }
  }

  #useFiles(files: Dict): void {
    for (const level of this.#levels) if (level[0] === 'vars_files') level[1] = files;
    this.#layers = this.#layersFrom(EVERY_SOURCE);
  }

  #layersFrom(sources: Source[]): Layers {
    const layers: Layer[] = [];
    for (const [source, layer] of this.#levels) if (layer && sources.includes(source)) layers.push(layer);
    return new Layers(layers);
  }

  #templarFor(scope: Scope): Templar {
    const searchPaths = this.place.inherited?.searchPaths ?? [this.place.directory];
    return new Templar(scope, {
      searchPaths: [...searchPaths],
      vault: this.run.vault,
      warn: this.run.warn,
      inventory: this.run.inventory,
    });
  }
}

/** Ansible's variable precedence, strongest first. */
function levelsOf(variables: Variables): [Source, Layer | undefined][] {
  const { run, place } = variables;
  const { host, play, inherited } = place;
  const roles = [inherited?.role, ...(play?.play.roles.toReversed() ?? [])];
  return [
    ['host', place.result],
    ['computed', place.loop],
    ['computed', magicLayer(variables)],
    ['written', run.extraVars],
    ['computed', place.params],
    ['written', inherited?.role?.params],
    ['host', host?.registered],
    ['computed', host?.assigned],
    ['written', host?.included],
    ['written', inherited?.vars],
    ...roles.map((role): [Source, Layer | undefined] => ['written', role?.vars]),
    ['vars_files', undefined],
    ['computed', play?.answers],
    ['written', play?.play.vars],
    ['host', host?.facts],
    ['written', host && inventoryLayer(run, host, place)],
    ...roles.map((role): [Source, Layer | undefined] => ['written', role?.defaults]),
    ['host', host && inherited && impliedLayer(variables)],
  ];
}

function inventoryLayer(run: Session, host: Host, place: Place): Layer {
  const variables = run.inventory.variables(host.name, place.directory);
  return { get: (name) => variables.get(name)?.value, keys: () => variables.keys() };
}

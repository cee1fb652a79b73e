import { isAlias, isMap, isScalar, type ParsedNode, type Scalar as ScalarNode, type YAMLMap, type YAMLSeq } from 'yaml';
import { formatLocation, type Location, locate, SstkError } from '../errors.ts';
import { limits } from '../limits.ts';
import { readTextFile, type TextFile } from '../text.ts';
import { locationOf, recordLocations } from './locations.ts';
import { parseJson } from './python-literal.ts';
import { asKey, type Dict, Encrypted, float, type Key, operatorText, type Value } from './value.ts';
import { Vault } from './vault.ts';
import { resolvePlainScalar } from './yaml-scalar.ts';
import { type ParsedYaml, parseYamlSyntax } from './yaml-syntax.ts';

export { locationOf };

type Warn = (message: string) => void;

/** An anchored value, with what each alias of it adds to the limits on size and nesting. */
interface Anchor {
  value: Value;
  size: number;
  height: number;
}

const CORE_TAG = 'tag:yaml.org,2002:';
/** A long text counts as several values, or aliases could multiply it into gigabytes. */
const CHARACTERS_IN_A_VALUE = 64;

export function loadYamlFile(path: string, vault?: Vault, warn?: Warn): Value {
  return parseYaml(readTextFile(path), vault, warn);
}

/** An operator's YAML or JSON, perhaps vault-encrypted, as Ansible reads it. An empty file is null. */
export function parseYaml(given: TextFile, vault: Vault = new Vault(), warn: Warn = () => {}): Value {
  return vault.openVariables(given, (file) => {
    try {
      const json = parseJson(file.text, (text) => operatorText(text, { file: file.name })) ?? null;
      if (!(json instanceof Map || Array.isArray(json))) {
        return new Converter(file.name, parseYamlSyntax(file), vault, warn).convertDocument();
      }
      recordLocations(json, { file: file.name }, new Map());
      return json;
    } catch (error) {
      throw locate(error, { file: file.name });
    }
  });
}

class Converter {
  readonly #file: string;
  readonly #yaml: ParsedYaml;
  readonly #vault: Vault;
  readonly #warn: Warn;
  readonly #anchors = new Map<string, Anchor>();
  #size = 0;
  /** The greatest depth reached within the node that is being converted. */
  #deepest = 0;

  constructor(file: string, yaml: ParsedYaml, vault: Vault, warn: Warn) {
    this.#file = file;
    this.#yaml = yaml;
    this.#vault = vault;
    this.#warn = warn;
  }

  convertDocument(): Value {
    return this.#convert(this.#yaml.document.contents, 0, false);
  }

  #convert(node: ParsedNode | null, depth: number, outerUnsafe: boolean): Value {
    if (node === null) return null;
    const anchor = isAlias(node) ? this.#anchors.get(node.source) : undefined;
    const reach = depth + (anchor?.height ?? 0);
    if (reach > limits.nesting) throw this.#error(node, `values are nested deeper than ${limits.nesting} levels`);
    this.#deepest = Math.max(this.#deepest, reach);
    if (isAlias(node)) return this.#expandAlias(node, anchor);
    const [sizeBefore, deepestBefore] = [this.#size, this.#deepest];
    this.#size += 1 + (isScalar(node) ? Math.floor(node.source.length / CHARACTERS_IN_A_VALUE) : 0);
    this.#deepest = depth;
    const unsafe = outerUnsafe || node.tag === '!unsafe';
    const value = isScalar(node) ? this.#convertScalar(node, unsafe) : this.#convertCollection(node, depth + 1, unsafe);
    if (node.anchor)
      this.#anchors.set(node.anchor, { value, size: this.#size - sizeBefore, height: this.#deepest - depth });
    this.#deepest = Math.max(this.#deepest, deepestBefore);
    return value;
  }

  #expandAlias(node: ParsedNode, anchor: Anchor | undefined): Value {
    if (!anchor) throw this.#error(node, 'this alias has no anchor before it', 'Quote a value that starts with *.');
    this.#size += anchor.size;
    if (this.#size <= limits.values) return anchor.value;
    throw this.#error(node, `aliases expand to more than ${limits.values.toLocaleString('en-US')} values`);
  }

  #convertCollection(node: YAMLMap.Parsed | YAMLSeq.Parsed, depth: number, unsafe: boolean): Value {
    if (node.tag && !['!unsafe', `${CORE_TAG}map`, `${CORE_TAG}seq`].includes(node.tag)) throw this.#badTag(node);
    return isMap(node) ? this.#convertMap(node, depth, unsafe) : this.#convertList(node, depth, unsafe);
  }

  #convertScalar(node: ScalarNode.Parsed, unsafe: boolean): Value {
    const text = node.source;
    const asText = (): Value => (unsafe || !text.includes('{') ? text : operatorText(text, this.#locate(node)));
    switch (node.tag?.replace(CORE_TAG, '')) {
      case undefined: {
        const typed = node.type === 'PLAIN' ? resolvePlainScalar(text) : undefined;
        return typed === undefined ? asText() : typed;
      }
      case 'str':
      case '!':
      case '!unsafe':
        return asText();
      case '!vault':
      case '!vault-encrypted':
        return this.#encrypted(text, this.#locate(node));
      case 'float':
        if (!Number.isNaN(Number(text))) return float(Number(text));
        return resolvePlainScalar(text) ?? this.#refuseValue(node);
      case 'int':
      case 'bool':
        return resolvePlainScalar(text) ?? this.#refuseValue(node);
      case 'null':
        return null;
      default:
        throw this.#badTag(node);
    }
  }

  #encrypted(ciphertext: string, at: Location): Encrypted {
    let plain: string | undefined;
    return new Encrypted(ciphertext, () => {
      plain ??= this.#vault.decrypt(ciphertext, at).toString();
      return plain;
    });
  }

  #convertList(node: YAMLSeq.Parsed, depth: number, unsafe: boolean): Value[] {
    const list = node.items.map((item) => this.#convert(item, depth, unsafe));
    recordLocations(list, this.#locate(node), new Map(node.items.map((item, index) => [index, this.#line(item)])));
    return list;
  }

  #convertMap(node: YAMLMap.Parsed, depth: number, unsafe: boolean): Dict {
    const merged: Dict = new Map();
    const own: Dict = new Map();
    const lines = new Map<Key, number>();
    for (const pair of node.items) {
      const key = asKey(this.#convert(pair.key, depth, true));
      if (key === undefined) {
        throw this.#error(
          pair.key,
          'a mapping or list cannot be a key',
          'Put quotes around a value that starts with {{.',
        );
      }
      const value = this.#convert(pair.value, depth, unsafe);
      if (key === '<<' && isScalar(pair.key) && pair.key.type === 'PLAIN') {
        this.#merge(pair.key, value, { merged, own, lines });
        continue;
      }
      if (own.has(key)) {
        this.#warn(`${formatLocation(this.#locate(pair.key))}: '${key}' is set twice; the last value is used`);
      }
      own.set(key, value);
      lines.set(key, this.#line(pair.key));
    }
    const dict = merged.size > 0 ? new Map([...merged, ...own]) : own;
    recordLocations(dict, this.#locate(node), lines);
    return dict;
  }

  /** A `<<` key. The first mapping of a list wins, and a mapping's own keys win over all of them. */
  #merge(key: ParsedNode, value: Value, into: { merged: Dict; own: Dict; lines: Map<Key, number> }): void {
    for (const source of Array.isArray(value) ? value.toReversed() : [value]) {
      if (!(source instanceof Map)) throw this.#error(key, '<< takes a mapping or a list of mappings');
      for (const [name, item] of source) {
        into.merged.set(name, item);
        if (!into.own.has(name)) into.lines.set(name, locationOf(source, name)?.line ?? this.#line(key));
      }
    }
  }

  #line(node: ParsedNode): number {
    return this.#yaml.lines.linePos(node.range[0]).line;
  }

  #locate(node: ParsedNode): Location {
    return { file: this.#file, line: this.#line(node) };
  }

  #refuseValue(node: ParsedNode): never {
    throw this.#error(node, 'the value does not fit its tag');
  }

  #badTag(node: ParsedNode): SstkError {
    return this.#error(node, 'unsupported tag', 'The tags are !vault and !unsafe. Quote a value that starts with !.');
  }

  #error(node: ParsedNode, message: string, hint?: string): SstkError {
    return new SstkError('YAML_SYNTAX', `invalid YAML: ${message}`, { at: this.#locate(node), hint });
  }
}

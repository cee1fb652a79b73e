import { parseJson } from '../../../common/data/python-literal.ts';
import { Template, type Value } from '../../../common/data/value.ts';
import { parseYaml } from '../../../common/data/yaml.ts';
import { describeError } from '../../../common/errors.ts';
import { fail } from '../errors.ts';
import { repeatText } from '../python/arithmetic.ts';
import { asInteger, asList, asString, optional, plain, truthy } from '../python/convert.ts';
import { dumpJson } from '../python/json.ts';
import { type Item, keptAsText } from '../python/objects.ts';
import { str } from '../python/print.ts';
import { type Native, takes } from '../python/signature.ts';
import { dumpYaml } from '../python/yaml.ts';
import { snapshot } from '../results.ts';

export const dataFilters: Record<string, Native> = {
  to_json: jsonFilter(null, false),
  to_nice_json: jsonFilter(4, true),
  tojson: takes('value indent?', (value, indent) => {
    const text = dumpJson(value, { indent: optional(indent, margin), sortKeys: true, ascii: true });
    return text.replace(/[<>&']/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`);
  }),
  from_json: takes('value', (value) => {
    const parsed = parseJson(asString(value));
    return parsed === undefined ? fail('from_json was given text that is not JSON') : (parsed as Item);
  }),
  to_yaml: yamlFilter(2, null),
  to_nice_yaml: yamlFilter(4, false),
  from_yaml: takes('value', (value) => (typeof plain(value) === 'string' ? readYaml(str(value)) : value)),
  from_yaml_all: takes('value', (value) => {
    if (typeof plain(value) !== 'string') return value;
    const documents = str(value).split(/^(?=---(?:\s|$))/m);
    return documents.filter((text) => /^[ \t]*[^#\s]/m.test(text)).map(readYaml);
  }),
};

function margin(indent: Item): string {
  return typeof plain(indent) === 'string' ? str(indent) : repeatText(' ', asInteger(indent));
}

function jsonFilter(usualIndent: Item, usuallySorted: boolean): Native {
  return takes(
    'value indent? sort_keys? ensure_ascii? separators? vault_to_text? preprocess_unsafe?',
    (value, indent = usualIndent, sorted = usuallySorted, ascii = true, given) => {
      const separators = optional(given, (pair) => asList(pair).map(asString));
      return keptAsText(
        dumpJson(value, {
          indent: optional(indent, margin),
          sortKeys: truthy(sorted),
          ascii: truthy(ascii),
          separators,
        }),
      );
    },
  );
}

function yamlFilter(usualIndent: number, usualFlow: Item): Native {
  return takes(
    'value indent? width? sort_keys? default_flow_style? explicit_start? explicit_end?',
    (value, indent = usualIndent, width = 80, sorted = true, flow = usualFlow, start = false, end = false) => {
      const style = {
        indent: asInteger(indent),
        width: asInteger(width),
        sortKeys: truthy(sorted),
        flow: optional(flow, truthy),
      };
      return keptAsText(dumpYaml(value, { ...style, explicitStart: truthy(start) }) + (truthy(end) ? '...\n' : ''));
    },
  );
}

/** The text may be a host's, so nothing in it may stay a template. */
function readYaml(text: string): Item {
  let value: Value;
  try {
    value = parseYaml({ name: 'text', text: text.replace(/\r\n?/g, '\n') });
  } catch (error) {
    return fail(`from_yaml was given invalid YAML: ${describeError(error)}`);
  }
  return snapshot(value as Item, (leaf: Item | Template) => (leaf instanceof Template ? leaf.text : leaf));
}

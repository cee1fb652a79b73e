// The schemas that an iLO serves are draft 4 with liberties: `readonly` beside `$ref`, references inside `enum`, file
// names in another letter case, and references to files that it does not serve. A general validator refuses them, and
// could not tell a PATCH from a resource.

const TYPE_TESTS = {
  string: (value) => typeof value === 'string',
  boolean: (value) => typeof value === 'boolean',
  number: (value) => typeof value === 'number',
  integer: Number.isInteger,
  null: (value) => value === null,
  array: Array.isArray,
  object: (value) => value?.constructor === Object,
};

/** `Bios` for `Bios.v1_0_4.json`, for `#Bios.v1_0_4.Bios`, and for a URL that ends in either. */
export const stemOf = (name) => name.replace(/^#|.*\//g, '').replace(/\..*/, '');

/**
 * What is wrong with a value, as `{ path, problem }`. `place` holds:
 * - `files`: the schemas by lower-case stem, and `file`: the one that `schema` is in;
 * - `use`: `resource`, `patch` (nothing is required, and read-only counts) or `send` (a POST or PUT).
 */
export function validate(value, schema, place) {
  const [rules, file] = resolve(schema, place.file, place.files);
  const here = { path: '', ...place, file, readonly: rules.readonly ?? place.readonly };
  const options = rules.oneOf ?? rules.anyOf;
  if (options) {
    // Properties that stand beside the alternatives belong to each of them.
    const whole = (option) =>
      rules.properties ? { ...option, properties: { ...rules.properties, ...option.properties } } : option;
    const outcomes = options.map((option) => validate(value, whole(option), here));
    return outcomes.sort((a, b) => a.length - b.length)[0];
  }
  const at = (problem) => [{ path: here.path, problem }];
  const types = [rules.type ?? []].flat();
  if (types.length > 0 && !types.some((type) => TYPE_TESTS[type]?.(value))) return at(`is not ${types.join(' or ')}`);
  if (Array.isArray(value)) {
    return value.flatMap((item) => validate(item, [rules.items ?? {}].flat()[0], here));
  }
  if (TYPE_TESTS.object(value)) return validateObject(value, rules, here);
  if (here.use === 'patch' && here.readonly && !here.path.endsWith('@odata.id')) return at('is read-only');
  const problem = value === null ? undefined : valueProblem(value, rules, here);
  return problem ? at(problem) : [];
}

function validateObject(object, rules, place) {
  const below = (name) => (place.path ? `${place.path}.${name}` : name);
  const required = place.use === 'patch' || !Array.isArray(rules.required) ? [] : rules.required;
  const missing = required
    // The service fills in the @odata properties itself.
    .filter((name) => !(name in object) && (place.use === 'resource' || !name.startsWith('@odata.')))
    .map((name) => ({ path: below(name), problem: 'is missing' }));
  const wrong = Object.entries(object).flatMap(([name, value]) => {
    const schema = propertySchema(rules, name);
    if (schema) return validate(value, schema, { ...place, path: below(name) });
    return allowsUnknown(rules, name, place.use) ? [] : [{ path: below(name), problem: 'is unknown' }];
  });
  return [...missing, ...wrong];
}

function propertySchema({ properties = {}, patternProperties = {} }, name) {
  // Some lists of words stand only on the annotation beside their property.
  const words = properties[`${name}@Redfish.AllowableValues`]?.items?.enum;
  if (Object.hasOwn(properties, name)) return { ...(words && { enum: words }), ...properties[name] };
  return Object.entries(patternProperties).find(([pattern]) => new RegExp(pattern).test(name))?.[1];
}

/** An iLO refuses a property that it does not know even where its schema is silent, so silence is not consent. */
function allowsUnknown({ properties = {}, additionalProperties }, name, use) {
  if (/@(?:odata|Redfish|Message)\./.test(name)) return true;
  if (additionalProperties === false) return false;
  return Object.keys(properties).length === 0 || (additionalProperties === true && use === 'resource');
}

function valueProblem(value, rules, { file, files }) {
  const words = rules.enum?.flatMap((word) => (word?.$ref ? resolve(word, file, files)[0].enum : [word]));
  const shown = JSON.stringify(value);
  if (words && !words.includes(value)) return `cannot be ${shown}`;
  if (typeof value === 'number' && (value < rules.minimum || value > rules.maximum)) return `cannot be ${shown}`;
  if (typeof value !== 'string') return undefined;
  if (value.length > rules.maxLength || value.length < rules.minLength) return `cannot be ${value.length} long`;
  return rules.pattern && !new RegExp(rules.pattern).test(value) ? `cannot be ${shown}` : undefined;
}

/** The rules behind any references, and their file. A reference to something that is not served allows anything. */
function resolve(schema, file, files) {
  if (!schema.$ref) return [schema, file];
  const { $ref, ...own } = schema;
  const [name, pointer = ''] = $ref.split('#');
  const home = name ? files.get(stemOf(name).toLowerCase()) : file;
  const steps = pointer.split('/').filter(Boolean);
  const target = steps.reduce((found, step) => found?.[step], home);
  const [rules, innermost] = target ? resolve(target, home, files) : [{}, file];
  return [{ ...rules, ...own }, innermost];
}

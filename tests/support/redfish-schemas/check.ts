import { readFileSync } from 'node:fs';
import { sample, samplesDirectory } from '../environment.ts';
import { capturedResources } from './captures.ts';
import { stemOf, validate } from './validate.ts';

const loaded = new Map();

/** Whether there are schemas to check this iLO against. None were published for iLO 4. */
export const hasSchemas = (generation) => Boolean(samplesDirectory) && [5, 6, 7].includes(generation);

/** What is wrong with a resource, as lines such as `Manager: Oem.Hpe.Colour is unknown`. */
export function checkResource(generation, resource) {
  const type = resource['@odata.type'];
  if (!type) return [`${resource['@odata.id']} has no @odata.type`];
  return checkAs(generation, stemOf(type), { label: stemOf(type), value: resource, use: 'resource' });
}

/**
 * What is wrong with a request, as lines such as `PATCH Manager: Model is read-only`. `type` is the `@odata.type` of
 * the resource at its path.
 */
export function checkRequest(generation, { method, path, body = {} }, type) {
  if (!['PATCH', 'PUT', 'POST'].includes(method) || path === '/ribcl') return [];
  const action = /\/Actions\/(?:.*\/)?([^/]+)\/*$/i.exec(path)?.[1];
  if (method === 'POST' && action) return checkAction(generation, action, body);
  if (!type) return [`${method} ${path}: no resource with a type is there`];
  const stem = method === 'POST' ? stemOf(type).replace(/(?:Queue)?Collection$/, '') : stemOf(type);
  const subject = { label: `${method} ${stem}`, value: body, use: method === 'PATCH' ? 'patch' : 'send' };
  if (stem === 'Volume') return lines(subject, volumeSchema(method), { files: schemasOf(generation) });
  return checkAs(generation, stem, subject);
}

function checkAs(generation, stem, subject) {
  const files = schemasOf(generation);
  const file = files.get(stem.toLowerCase());
  return file ? lines(subject, file, { files, file }) : [`${subject.label}: iLO ${generation} has no such type`];
}

function checkAction(generation, target, body) {
  // The address of Bios.ChangePassword ends in an s on every iLO.
  const name = target.toLowerCase().replace('bios.changepasswords', 'bios.changepassword');
  const files = schemasOf(generation);
  const file = files.get(stemOf(name));
  const action = actionsOf(file).find(([key]) => key.toLowerCase() === name);
  if (!action) return [`POST ${target}: iLO ${generation} has no such action`];
  // `Action` is how iLO 4 named an action. Later schemas still require it, but the address has taken its place.
  const schema = { ...action[1], required: action[1].required?.filter((each) => each !== 'Action') };
  return lines({ label: `POST ${action[0]}`, value: body, use: 'send' }, schema, { files, file });
}

/** `[name, schema of its parameters]`, from HPE's way of listing actions and from DMTF's. */
function actionsOf(file) {
  const standard = Object.entries(file?.definitions ?? {})
    .filter(([, definition]) => definition.parameters)
    .map(([name, { parameters }]) => {
      const required = Object.keys(parameters).filter((each) => parameters[each].requiredParameter);
      return [`${stemOf(file.title)}.${name}`, { properties: parameters, required, additionalProperties: false }];
    });
  return [...Object.entries(file?.actions?.actions ?? {}), ...standard];
}

/**
 * A volume is served by its controller, and the iLO's Volume schema is the first version, which has no RAID level. So
 * writes are held to what real controllers say that they take, in their `Volumes/Capabilities`.
 */
function volumeSchema(method) {
  const marks = method === 'POST' ? ['RequiredOnCreate', 'OptionalOnCreate'] : ['UpdatableAfterCreate'];
  const capabilities = capturedResources()
    .map(({ resource }) => resource)
    .filter((resource) => /\/Volumes\/Capabilities\/?$/i.test(resource['@odata.id']));
  const links = capabilities.map(({ Links = {} }) => Links);
  const schema = offeredBy(capabilities, marks);
  return { ...schema, properties: { ...schema.properties, Links: offeredBy(links, marks) } };
}

function offeredBy(holders, marks) {
  const properties = {};
  for (const [key, value] of holders.flatMap(Object.entries)) {
    const [name, mark] = key.split('@Redfish.');
    if (!marks.includes(mark) || value !== true) continue;
    const words = holders.flatMap((holder) => holder[`${name}@Redfish.AllowableValues`] ?? []);
    const isNumber = holders.some((holder) => holder[`${name}@Redfish.AllowableNumbers`]);
    properties[name] = { ...(words.length > 0 && { enum: words }), ...(isNumber && { type: 'integer' }) };
  }
  return { properties, additionalProperties: false };
}

function lines({ label, value, use }, schema, place) {
  const found = validate(value, schema, { ...place, use });
  return [...new Set(found.map(({ path, problem }) => `${label}: ${path} ${problem}`))];
}

function schemasOf(generation) {
  if (!loaded.has(generation)) {
    const files = JSON.parse(readFileSync(sample('schemas', `ilo${generation}.json`), 'utf8'));
    loaded.set(generation, new Map(Object.entries(files).map(([name, file]) => [stemOf(name).toLowerCase(), file])));
  }
  return loaded.get(generation);
}

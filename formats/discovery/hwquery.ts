import { SstkError } from '../../common/errors.ts';
import { type DiscoveryData, elementValues, findDeviceName } from './lookup.ts';

/** The value of the element with this name, or else the whole name of a PCI device that contains it, or else ''. */
export function hwquery(discovery: DiscoveryData, text: string): string {
  if (text === '')
    throw new SstkError('HWQUERY_SYNTAX', 'the query is empty', { hint: 'Name an element, such as SystemName.' });
  return elementValues(discovery).get(text) ?? findDeviceName(discovery, text) ?? '';
}

/** Splits `VAR=text`. Undefined for anything else. */
export function parseQuery(argument: string): [name: string, text: string] | undefined {
  const [, name, text] = /^([^=\s]+)=(.+)$/s.exec(argument) ?? [];
  return name && text ? [name, text] : undefined;
}

/** The queries of a task, given as a mapping, as a list of `VAR=text`, or as one such. */
export function namedQueries(given: unknown): [name: string, text: string][] {
  const isMapping = typeof given === 'object' && given !== null && !Array.isArray(given);
  const items = isMapping
    ? Object.entries(given).map(([name, text]) => `${name}=${typeof text === 'object' ? '' : text}`)
    : [given].flat();
  return items.map((item) => {
    const query = typeof item === 'string' ? parseQuery(item) : undefined;
    if (query) return query;
    throw new SstkError('HWQUERY_SYNTAX', `${JSON.stringify(item)} is not VAR=text`, {
      hint: 'For example: MODEL=SystemName.',
    });
  });
}

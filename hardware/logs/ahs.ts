import { SstkError } from '../../common/errors.ts';
import { linkOf, type Resource, textAt } from '../redfish/resource.ts';
import type { Redfish } from '../redfish/service.ts';

/** Where the Active Health System file is: all of it, or the days from `since` on. Undefined if the BMC has none. */
export async function findAhs(redfish: Redfish, since?: number): Promise<string | undefined> {
  const ahs = await redfish.find(linkOf((await redfish.manager()).body, 'ActiveHealthSystem'));
  const location = linkOf(ahs, 'AHSLocation');
  if (!ahs || location === undefined) return undefined;
  return `${location.replace(/\?.*/s, '')}?${since === undefined ? 'downloadAll=1' : rangeOf(ahs, since)}`;
}

/** The iLO describes these parameters in its own `LocationParameters`, doubled ampersand and all. */
function rangeOf(ahs: Resource, since: number): string {
  const from = new Date(since).toISOString().slice(0, 10);
  const today = new Date().toISOString().slice(0, 10);
  const last = /^\d{4}-\d\d-\d\d/.exec(textAt(ahs, 'AHSFileEnd') ?? '')?.[0] ?? today;
  return `from=${from}&&to=${[last, today].sort()[1]}`;
}

/** The file's bytes. It throws, before or at their end, unless they can be an AHS file. */
export async function* downloadAhs(redfish: Redfish, uri: string): AsyncIterable<Buffer> {
  const refuse = (what: string): SstkError =>
    new SstkError('BMC_REPLY', `the BMC sent ${what} in place of the AHS file`, {
      hint: 'Check that Active Health System logging is enabled in the iLO, and that it covers those days.',
    });
  const { headers, chunks } = await redfish.download(uri);
  if (/html|json/i.test(headers['content-type'] ?? '')) throw refuse('a page');
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    yield chunk;
  }
  if (size === 0) throw refuse('nothing');
}

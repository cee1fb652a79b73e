import { SstkError } from '../../common/errors.ts';
import { numberAt, type Resource, textAt } from './resource.ts';

const MAX_MEMBERS = 10_000;

export interface Paging {
  get(uri: string): Promise<Resource | undefined>;
  /** The lists in a page that may hold its members. The first that has any is taken. */
  listsIn(page: Resource | undefined): unknown[][];
}

/** What a collection lists, through all its pages, in Redfish's way of paging or iLO 4's. */
export async function readPages(uri: string | undefined, { get, listsIn }: Paging): Promise<unknown[]> {
  const members: unknown[] = [];
  const visited = new Set<string>();
  for (let next = uri; next && !visited.has(next); ) {
    visited.add(next);
    const page = await get(next);
    for (const member of listsIn(page).find((list) => list.length > 0) ?? []) members.push(member);
    if (members.length + visited.size > MAX_MEMBERS) {
      throw new SstkError('REDFISH_REPLY', `${uri} has more than ${MAX_MEMBERS} members`);
    }
    const number = numberAt(page, 'links', 'NextPage', 'page');
    const link = textAt(page, 'Members@odata.nextLink') ?? textAt(page, '@odata.nextLink');
    next = link ?? (number ? `${uri}?page=${number}` : undefined);
  }
  return members;
}

import { typeAt } from '../../../lab/bmc/types.ts';
import { generationOf } from './captures.ts';
import { checkRequest, checkResource, hasSchemas } from './check.ts';
import { isExcused } from './exceptions.ts';

/** Checks each request of sstk's to a lab iLO, and each resource that it serves. Returns `take`, as below. */
export function watchLab(t, server, bmc) {
  const { generation } = server.model.ilo;
  const { add, take } = violationsOf(t, generation);
  if (!hasSchemas(generation)) return take;
  server.on('redfish-request', ({ method, path, headers, text }) => {
    // Other people's clients name themselves, and what they send is not ours to judge.
    if (method === 'GET' || headers['user-agent']) return;
    const request = { method, path, body: text ? JSON.parse(text) : undefined };
    add(checkRequest(generation, request, bmc.peek(path)?.['@odata.type'] ?? usualType(path)));
  });
  server.on('redfish-reply', ({ method }, { status, body }) => {
    if (method === 'GET' && status === 200 && body?.['@odata.id']) add(checkResource(generation, body));
  });
  return take;
}

/** Checks the requests to a replayed tree. */
export function watchTree(t, tree) {
  const generation = generationOf(tree);
  const { add, take } = violationsOf(t, generation);
  const check = (request) => {
    if (!hasSchemas(generation)) return;
    add(checkRequest(generation, request, tree[request.path]?.['@odata.type'] ?? usualType(request.path)));
  };
  return { check, take };
}

/** Violations that are still there at the end fail the test. One that means to cause some calls `take` for them. */
function violationsOf(t, generation) {
  const found = new Set();
  const take = () => {
    const violations = [...found].filter((line) => !isExcused(line, generation));
    found.clear();
    return violations;
  };
  t.teardown(() => {
    const left = take();
    if (left.length > 0) throw new Error(`The schemas of iLO ${generation} were broken:\n${left.join('\n')}`);
  });
  const add = (lines) => {
    for (const line of lines) found.add(line);
  };
  return { add, take };
}

function usualType(uri) {
  return typeAt(uri.replace(/^\/redfish\/v1\/?|\/+$/gi, ''));
}

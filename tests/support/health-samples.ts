import { readFileSync } from 'node:fs';
import { unframe } from '../../hardware/ribcl/framing.ts';
import { parseReply } from '../../hardware/ribcl/reply.ts';
import { sample } from './environment.ts';
import { readTree, serveTree } from './redfish-tree.ts';

/** A captured iLO 5, 6 or 7, with its sensors and its IML, on loopback. */
export function serveCapture(t, name) {
  const extra = (...path) => JSON.parse(readFileSync(sample(...path), 'utf8'));
  const tree = readTree(sample('redfish', name));
  return serveTree(t, { ...tree, ...extra('out-of-band', `${name}.json`), ...extra('logs', `${name}-iml.json`) });
}

/** A RIBCL route whose every script gets the reply in these files. */
export function replaying(...files) {
  const text = files.map((file) => unframe(readFileSync(sample('ribcl', file))).text).join('');
  return { send: async () => parseReply(text) };
}

export const link = (path) => ({ '@odata.id': `/redfish/v1/${path}` });

/** Another maker's service, with one system, chassis and manager. Resources are given by their paths below the root. */
export function serveStandard(t, resources) {
  const all = {
    '': { Systems: link('Systems'), Chassis: link('Chassis'), Managers: link('Managers') },
    Systems: { Members: [link('Systems/S')] },
    Chassis: { Members: [link('Chassis/C')] },
    Managers: { Members: [link('Managers/M')] },
    'Chassis/C': { Id: 'C' },
    'Managers/M': { Id: 'M' },
    ...resources,
  };
  return serveTree(t, Object.fromEntries(Object.entries(all).map(([path, body]) => [`/redfish/v1/${path}`, body])));
}

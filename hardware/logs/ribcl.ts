import { SstkError } from '../../common/errors.ts';
import type { XmlElement } from '../../common/xml.ts';
import { change, query, type Ribcl } from '../ribcl/ribcl.ts';
import { tag } from '../ribcl/script.ts';
import { type Entry, type EventLog, type LogName, severityOf } from './entry.ts';
import { logTimeOf } from './time.ts';

/** One command reads both logs: the block that it stands in says which. */
const LOGS = {
  iml: { name: 'IML', block: 'SERVER_INFO', clear: 'CLEAR_IML' },
  ilo: { name: 'IEL', block: 'RIB_INFO', clear: 'CLEAR_EVENTLOG' },
} as const;

export function ribclLog(ribcl: Ribcl, log: LogName): EventLog {
  const { name, block, clear } = LOGS[log];
  return {
    name,
    async read() {
      const found = await query(ribcl, block, 'GET_EVENT_LOG');
      if (found?.name === 'EVENT_LOG') return parseEventLog(found);
      throw new SstkError('RIBCL_REFUSED', `the iLO did not return its ${name}`, {
        hint: "Update the iLO's firmware.",
      });
    },
    clear: async () => void (await change(ribcl, block, tag(clear))),
  };
}

function parseEventLog(log: XmlElement): Entry[] {
  return log.children
    .filter(({ name }) => name === 'EVENT')
    .map(({ attributes }) => ({
      time: logTimeOf(attributes.INITIAL_UPDATE ?? attributes.LAST_UPDATE),
      severity: severityOf(attributes.SEVERITY),
      repaired: attributes.SEVERITY?.toLowerCase() === 'repaired',
      message: attributes.DESCRIPTION?.trim() ?? '',
      updated: logTimeOf(attributes.LAST_UPDATE),
      count: Number.parseInt(attributes.COUNT ?? '', 10) || 1,
      ...(attributes.CLASS && { category: attributes.CLASS }),
    }));
}

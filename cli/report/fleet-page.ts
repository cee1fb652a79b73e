import { FLEET_HEADING, fleetRow } from '../facts/columns.ts';
import type { HostFacts } from '../facts/gather.ts';
import { firmwareIn, type Outlier, outliersOf } from '../facts/outliers.ts';
import { versionsOf } from '../firmware/groups.ts';
import { versionTable } from '../firmware/page.ts';
import { byHostName } from './findings.ts';
import { type Html, html } from './html.ts';
import { entry, renderPage, section, timeOf } from './page.ts';

/** The table's column for each aspect in which a host can stand out. */
const COLUMN_OF: Record<string, string> = {
  ROM: 'ROM',
  'BMC firmware': 'BMC',
  'RAID firmware': 'RAID',
  'Drive health': 'RAID',
  Memory: 'MEMORY',
};

/** The page of `sstk facts --html`. */
export function fleetPage(fleet: HostFacts[]): string {
  const silent = fleet.filter(({ status }) => status !== 'ok');
  const answered = fleet.filter(({ status }) => status === 'ok');
  const fact = (name: string): Map<string, unknown> => new Map(answered.map(({ host, facts }) => [host, facts[name]]));
  const outliers = outliersOf(fact('hpdiscovery'), fact('ansible_firmware'));
  const hostsWith = (unhealthy: boolean): Set<string> =>
    new Set(outliers.filter((each) => each.unhealthy === unhealthy).flatMap(({ hosts }) => hosts));
  const [unhealthy, unusual] = [hostsWith(true), hostsWith(false)];
  const rank = ({ host }: HostFacts): number => {
    if (unhealthy.has(host)) return 0;
    return unusual.has(host) ? 1 : 2;
  };
  answered.sort((a, b) => rank(a) - rank(b) || byHostName(a.host, b.host));
  return renderPage({
    title: 'Fleet hardware',
    subtitle: timeOf(new Date()),
    tiles: [
      { count: fleet.length, label: 'hosts' },
      { count: silent.length, label: 'without facts', tone: 'failed' },
      { count: unhealthy.size, label: 'with RAID problems', tone: 'failed' },
      { count: unusual.size, label: 'unlike their model', tone: 'changed' },
    ],
    sections: [
      section(
        'Failures',
        silent.map(({ host, status, error = '' }) =>
          entry({ tone: 'failed', label: status, text: error, hosts: [host] }),
        ),
      ),
      outlierSection(outliers),
      fleetTable(answered, outliers),
      versionTable(
        versionsOf(answered.map(({ host, facts }) => ({ host, firmware: firmwareIn(facts.ansible_firmware) }))),
      ),
      section(
        'Firmware not listed',
        answered.flatMap(({ host, firmwareError: text }) =>
          text ? entry({ tone: 'changed', label: '', text, hosts: [host] }) : [],
        ),
      ),
    ],
  });
}

export function outlierSection(outliers: Outlier[]): Html | undefined {
  return section(
    'Outliers',
    outliers.map(({ aspect, unhealthy, text, hosts }) =>
      entry({ tone: unhealthy ? 'failed' : 'changed', label: aspect, text, hosts }),
    ),
  );
}

function fleetTable(fleet: HostFacts[], outliers: Outlier[]): Html {
  const tones = new Map<string, string>();
  for (const { aspect, unhealthy, hosts } of outliers.toReversed()) {
    for (const host of hosts) tones.set(`${COLUMN_OF[aspect]} ${host}`, unhealthy ? 'failed' : 'changed');
  }
  const row = (each: HostFacts): Html => {
    const cells = fleetRow(each).map((text, column) =>
      column === 0
        ? html`<th>${text}</th>`
        : html`<td class="${tones.get(`${FLEET_HEADING[column]} ${each.host}`)}">${text}</td>`,
    );
    return html`<tr>${cells}</tr>\n`;
  };
  return html`<section><h2>Hosts</h2><div class="table"><table><thead><tr>${FLEET_HEADING.map((name) => html`<th>${name}</th>`)}</tr></thead><tbody>${fleet.map(row)}</tbody></table></div></section>`;
}

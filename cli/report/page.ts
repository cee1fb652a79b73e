import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { packagePath } from '../../common/package-root.ts';
import { Html, html } from './html.ts';

export interface Tile {
  count: number;
  label: string;
  tone?: 'failed' | 'changed' | 'ok';
}

export interface Page {
  title: string;
  subtitle: string;
  tiles: Tile[];
  sections: (Html | undefined)[];
}

/** One self-contained page. Its policy allows only our own style and script, and no request of any kind. */
export function renderPage({ title, subtitle, tiles, sections }: Page): string {
  const [style = '', script = ''] = ['page.css', 'search.js'].map((name) =>
    readFileSync(packagePath('cli/report/assets', name), 'utf8'),
  );
  const allow = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${allow(style)}; script-src ${allow(script)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<style>${new Html(style)}</style>
</head>
<body>
<header>
<div><h1>${title}</h1><p>${subtitle}</p></div>
<input id="search" type="search" placeholder="Search hosts, settings and errors" aria-label="Search">
</header>
<main>
<ul class="tiles">${tiles.map(({ count, label, tone }) => html`<li class="${count > 0 && tone}"><b>${count}</b> ${label}</li>`)}</ul>
<p id="no-match" hidden>Nothing matches.</p>
${sections}
</main>
<script>${new Html(script)}</script>
</body>
</html>
`.source;
}

const LISTED_ENTRIES = 25;
const NAMED_HOSTS = 3;

/** A titled list, left out when empty. The end of a long one is collapsed. */
export function section(title: string, entries: Html[]): Html | undefined {
  if (entries.length === 0) return undefined;
  const rest = entries.slice(LISTED_ENTRIES);
  const more = rest.length > 0 && html`<details class="more"><summary>${rest.length} more</summary>${rest}</details>`;
  return html`<section><h2>${title}</h2>${entries.slice(0, LISTED_ENTRIES)}${more}</section>\n`;
}

/** One line that opens to show its detail and every host it concerns. */
export function entry(parts: {
  id?: string;
  tone: string;
  label: string;
  text: string;
  hosts: string[];
  detail?: Html;
}): Html {
  const { id, tone, label, text, hosts, detail } = parts;
  const who = hosts.length > NAMED_HOSTS ? `${hosts.length} hosts` : hosts.join(', ');
  return html`<details class="entry ${tone}"><summary><span class="who">${who}</span><span class="what">${text}</span><span class="where">${label}</span></summary><div ${id !== undefined && html`id="${id}"`}>${detail}<p class="hosts">${hosts.join(' ')}</p></div></details>\n`;
}

export function timeOf(date: Date): string {
  return `${date.toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}

import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { chromium } from 'playwright-core';

/** The page in Chromium. `events` collects every request, dialog and error that it causes. */
export async function openPage(t, path) {
  const executablePath = execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim();
  const browser = await chromium.launch({ executablePath });
  t.teardown(() => browser.close());
  // With the page's policy off, only the escaping stands between hostile text and the browser.
  const page = await browser.newPage({ bypassCSP: readFileSync(path, 'utf8').includes('HYPERLINK') });
  page.setDefaultTimeout(120_000);
  const events = [];
  for (const name of ['request', 'dialog', 'pageerror', 'console']) page.on(name, () => events.push(name));
  await page.goto(`file://${path}`);
  return { page, events };
}

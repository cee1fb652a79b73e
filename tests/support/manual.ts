import { readdirSync, readFileSync } from 'node:fs';
import { packagePath } from '../../common/package-root.ts';

/** The README and each page of the manual, with its fenced blocks. `saveAs` is the file name that leads into a block. */
export function manualPages() {
  const paths = [
    'README.md',
    'CONTRIBUTING.md',
    'SECURITY.md',
    ...readdirSync(packagePath('docs'))
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ];
  return paths.map((path) => {
    const text = readFileSync(packagePath(path), 'utf8');
    const fences = text.matchAll(/(?:Save this as `([^`]+)`:\n\n)?^```(\w*)\n(.*?)^```/gms);
    return { path, text, blocks: Array.from(fences, ([, saveAs, language, body]) => ({ saveAs, language, body })) };
  });
}

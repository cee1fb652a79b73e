import { existsSync } from 'node:fs';
import type { ToolContext } from '../classic/tool.ts';

/**
 * The two files that `ifhw` and `hwquery` start with. Old scripts name an allboards.xml that came with HP's toolkit, so
 * a missing one is only warned of. Any other word in its place is an error: it may be the start of the expression.
 */
export function discoveryFiles(
  src: string,
  allboards: string,
  { printError }: ToolContext,
): { src: string; allboards?: string } {
  const missing = /\.xml$/i.test(allboards) && !existsSync(allboards);
  if (missing) printError(`warning: there is no ${allboards}, so PCI names come from pci.ids and the built-in table`);
  return { src, allboards: missing || ['', '-'].includes(allboards) ? undefined : allboards };
}

export function asksForHelp(argv: string[]): boolean {
  return argv.length === 1 && /^(?:--?|\/)(?:\?|h|help)$/i.test(argv[0] ?? '');
}

import { mkdirSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Command } from 'commander';
import { errorCode, SstkError } from '../../common/errors.ts';
import { shellQuote } from '../../common/escape.ts';
import { didYouMean } from '../../common/nearest.ts';
import { writePrivateFile } from '../../common/private-file.ts';
import { loadGoldenParts } from '../../modules/golden-parts.ts';
import type { GoldenPart } from '../../modules/kit/golden.ts';
import { projectFiles } from '../capture/project.ts';
import { readGolden } from '../capture/read-golden.ts';
import { addHostFlags, type Flags } from '../flags.ts';
import { line, print, printWarning } from '../reporters/terminal.ts';

interface CaptureFlags extends Flags {
  out: string;
  skip?: string;
  force?: boolean;
}

export async function define(command: Command): Promise<void> {
  const parts = await loadGoldenParts();
  command
    .argument('<host>', 'the golden server; it is only read')
    .requiredOption('--out <directory>', 'where to write site.yml and the toolkit files')
    .option('--skip <parts>', `leave out some of ${parts.map(({ name }) => name).join(', ')}`)
    .option('--force', 'write into a directory that is not empty, replacing files of the same names');
  addHostFlags(command).action((host: string, flags: CaptureFlags) =>
    capture(host, partsWithout(parts, flags.skip), flags),
  );
}

async function capture(host: string, parts: GoldenPart[], flags: CaptureFlags): Promise<void> {
  checkDirectory(flags);
  const golden = await readGolden(host, parts, flags);
  if (!golden) return;
  const files = Object.entries(projectFiles(golden));
  for (const [name, content] of files) {
    mkdirSync(dirname(join(flags.out, name)), { recursive: true });
    writePrivateFile(join(flags.out, name), content);
  }
  for (const message of golden.missing) printWarning(message);
  const target = [join(flags.out, 'site.yml'), ...(flags.inventory ?? []).flatMap((source) => ['-i', source])]
    .map(shellQuote)
    .join(' ');
  print([
    line(`Captured ${golden.host} (${golden.model}):`, 'green'),
    ...files.map(([name]) => line(`  ${join(flags.out, name)}`)),
    line(`\nSee how other servers differ:  sstk drift ${target} --limit HOSTS`),
    line(`Make them the same:            sstk-play ${target} --limit HOSTS`),
    line('That restarts a server where a change needs it; -e restart=false does not.'),
  ]);
}

function partsWithout(parts: GoldenPart[], skip = ''): GoldenPart[] {
  const names = parts.map(({ name }) => name);
  const skipped = skip
    .split(',')
    .map((name) => name.trim().toLowerCase())
    .filter(Boolean);
  const unknown = skipped.find((name) => !names.includes(name));
  if (unknown === undefined) return parts.filter(({ name }) => !skipped.includes(name));
  throw new SstkError('USAGE', `'${unknown}' is not a part`, {
    hint: didYouMean(unknown, names) ?? `Parts: ${names.join(', ')}.`,
  });
}

function checkDirectory({ out, force }: CaptureFlags): void {
  const refuse = (message: string, hint: string): SstkError =>
    new SstkError('CAPTURE', message, { at: { file: out }, hint });
  let entries: string[];
  try {
    entries = readdirSync(out);
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return;
    throw refuse((error as Error).message, '--out takes a directory.');
  }
  if (entries.length > 0 && !force) throw refuse('the directory is not empty', 'Name a new one, or add --force.');
}

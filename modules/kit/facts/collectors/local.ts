import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describeError } from '../../../../common/errors.ts';
import { iniLines } from '../../../../common/ini.ts';
import { decodeText } from '../../../../common/text.ts';
import type { Sources } from '../../../../hardware/discovery/sources.ts';
import { Machine } from '../../../../hardware/machine/machine.ts';
import { SystemFiles } from '../../../../hardware/sysfs/system-files.ts';
import type { Facts, GatherOptions } from './collector.ts';

/** `ansible_local`: each `*.fact` file is JSON or INI, or a program that prints either. */
export async function localFacts(
  { machine }: Sources,
  { factPath, timeoutSeconds, warn }: GatherOptions,
): Promise<Facts> {
  const load = async (path: string): Promise<unknown> => {
    try {
      if (!(statSync(path).mode & 0o100)) return parseFact(decodeText(readFileSync(path), path));
      const { rc, stdout, stderr } = await machine.run([path], { timeoutMs: timeoutSeconds * 1000 });
      if (rc !== 0) throw new Error(`it exited with status ${rc}: ${stderr.trim()}`);
      return parseFact(stdout);
    } catch (error) {
      const message = `The local fact ${path} was not loaded: ${describeError(error)}`;
      warn?.(message);
      return message;
    }
  };
  const names = factPath
    ? new SystemFiles(new Machine({})).list(factPath).filter((name) => name.endsWith('.fact'))
    : [];
  const entries = names.map(async (name) => [name.slice(0, -'.fact'.length), await load(join(factPath ?? '', name))]);
  return { local: Object.fromEntries(await Promise.all(entries)) };
}

function parseFact(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return parseIni(text);
  }
}

function parseIni(text: string): Record<string, Record<string, string>> {
  const sections: [string, [string, string][]][] = [];
  for (const { section, key, value, number } of iniLines(text)) {
    const current = sections.at(-1)?.[1];
    if (section) sections.push([section, []]);
    else if (key && current) current.push([key.toLowerCase(), value]);
    else throw new Error(`it is not JSON, and line ${number} is not INI`);
  }
  return Object.fromEntries(sections.map(([name, entries]) => [name, Object.fromEntries(entries)]));
}

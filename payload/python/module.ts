import { createWriteStream, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { shellQuote } from '../../common/escape.ts';
import { SYSTEM_PYTHONS } from '../../hardware/machine/find-python.ts';
import { makePrivateDirectory } from '../../hardware/machine/private-file.ts';
import type { DirectModule, ModuleContext } from '../../modules/kit/module.ts';
import type { AnsibleCall } from '../protocol/ansible.ts';
import type { Work } from './python-process.ts';
import { Pythons } from './pythons.ts';
import { resultOf } from './result.ts';

let shared: Pythons | undefined;
process.on('exit', () => shared?.close());

/** Runs one of Ansible's modules, unmodified. */
export const body: DirectModule<AnsibleCall> = {
  async run(call, context) {
    if (!shared?.library.isIntact) {
      shared?.close();
      shared = new Pythons();
    }
    const pythons = shared;
    await Promise.all(call.archives.map((archive) => pythons.library.add(archive, context.controller)));
    const args = await withFiles(call, context);
    const work: Work =
      call.style === 'python'
        ? { style: 'python', importName: call.importName, preload: call.preload, args }
        : { style: 'program', argv: commandLine({ ...call, args }, pythons.library.directory, context) };
    const interpreters = call.interpreter
      ? [call.interpreter]
      : [...SYSTEM_PYTHONS, ...call.fallbacks].map((name) => [name]);
    return resultOf(await pythons.run(work, interpreters, context));
  },
};

/** Of two keys with one name, Python keeps the later. */
async function withFiles({ args, files }: AnsibleCall, context: ModuleContext): Promise<string> {
  let added = '';
  for (const [option, blob] of Object.entries(files)) {
    const path = join(taskDirectory(context), basename(blob.name));
    await pipeline(context.controller.read(blob), createWriteStream(path, { mode: 0o600 }), { signal: context.signal });
    added += `, ${JSON.stringify(option)}: ${JSON.stringify(path)}`;
  }
  return `${args.slice(0, -1)}${added}}`;
}

/** For a module that is a program, which is given the path of a private file with its arguments. */
function commandLine(call: AnsibleCall, library: string, context: ModuleContext): string[] {
  const program = `${join(library, ...call.importName.split('.'))}.py`;
  const file = join(taskDirectory(context), 'args');
  writeFileSync(file, call.style === 'json-file' ? call.args : asWords(call.args), { mode: 0o600 });
  const [, line] = /^#!(.*)/.exec(readFileSync(program, 'latin1')) ?? [];
  if (line === undefined) return [program, file];
  const words = line.trim().split(/\s+/);
  const isPython = /^python[\d.]*$/.test(basename(words[0] ?? ''));
  return [...(isPython ? (call.interpreter ?? ['python3']) : words), program, file];
}

function asWords(args: string): string {
  const textOf = (value: unknown): string => {
    if (typeof value === 'boolean') return value ? 'True' : 'False';
    return typeof value === 'string' ? value : JSON.stringify(value);
  };
  return Object.entries(JSON.parse(args))
    .map(([name, value]) => `${shellQuote(name)}=${shellQuote(textOf(value))} `)
    .join('');
}

function taskDirectory(context: ModuleContext): string {
  const directory = makePrivateDirectory();
  context.defer(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

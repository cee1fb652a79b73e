import { rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { TRUNCATION_WARNING } from '../../../common/bounded-output.ts';
import { shellQuote } from '../../../common/escape.ts';
import { makePrivateDirectory } from '../../../hardware/machine/private-file.ts';
import { fileProblem, hostPath, inspect } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import type { DirectModule, ModuleContext } from '../../kit/module.ts';
import type { ArgsOf, Blob } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

/** The action finds the script, and leaves only its arguments in `cmd`. */
type ScriptArgs = ArgsOf<typeof schema> & { script: Blob };

export const body = explainingErrors<DirectModule<ScriptArgs>>({
  async run(args, context) {
    const reason = reasonToSkip(args, context);
    if (reason) return { skipped: true, msg: reason };
    if (context.check) return { changed: true };
    const cwd = args.chdir ? hostPath(args.chdir, context) : undefined;
    if (cwd && !inspect(cwd, true)?.isDirectory()) throw fileProblem(`chdir: there is no directory ${cwd}`);

    const directory = makePrivateDirectory();
    context.defer(() => rmSync(directory, { recursive: true, force: true }));
    const path = join(directory, basename(args.script.name));
    const script = withUnixLineEnds(await buffer(context.controller.read(args.script)));
    writeFileSync(path, script, { mode: 0o700 });
    const command = `${args.executable ?? interpreterOf(script)} ${shellQuote(path)} ${args.cmd}`;
    const { rc, stdout, stderr, truncated } = await context.machine.run(['/bin/sh', '-c', command], {
      cwd,
      env: context.environment,
      signal: context.signal,
      truncate: true,
    });
    if (truncated) context.warn(TRUNCATION_WARNING);
    return { changed: true, rc, stdout, stderr, ...(rc !== 0 && { failed: true, msg: 'non-zero return code' }) };
  },
});

function reasonToSkip({ creates, removes }: ScriptArgs, context: ModuleContext): string | undefined {
  const exists = (path: string): boolean => inspect(hostPath(path, context), true) !== undefined;
  if (creates && exists(creates)) return `${creates} exists, matching creates option`;
  if (removes && !exists(removes)) return `${removes} does not exist, matching removes option`;
  return context.check && !creates && !removes ? 'a script does not run in check mode' : undefined;
}

/** Converts CRLF only if the first line has it, and the script has no binary part, such as an installer's archive. */
function withUnixLineEnds(script: Buffer): Buffer {
  if (script.includes(0)) return script;
  const text = script.toString('latin1').replace(/^\xef\xbb\xbf/, '');
  return Buffer.from(/^[^\n]*\r\n/.test(text) ? text.replaceAll('\r\n', '\n') : text, 'latin1');
}

/** Naming the interpreter lets the script run where the temporary directory is mounted noexec. */
function interpreterOf(script: Buffer): string {
  const start = script.toString('utf8', 0, 256);
  if (start.startsWith('\x7fELF')) return '';
  const [, program = '/bin/sh', argument = ''] = /^#![ \t]*(\S+)(.*)/.exec(start) ?? [];
  return [program, argument.trim()].filter(Boolean).map(shellQuote).join(' ');
}

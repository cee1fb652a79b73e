import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { packagePath } from '../../common/package-root.ts';
import { makePrivateDirectory } from '../../hardware/machine/private-file.ts';
import { asAscii } from '../ascii.ts';
import { cached, digest, execute } from './cache.ts';
import { bundledPackages } from './notices.ts';
import { SEA_CONFIG } from './sea-config.ts';

const COMPILER_FLAGS = ['-O2', '-std=gnu11', '-Wall', '-shared', '-fPIC', '-fvisibility=hidden', '-pthread', '-s'];

/** The payload's code as one script, and the directories of the npm packages in it. */
export async function bundle(): Promise<{ script: string; packages: string[] }> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: packagePath(),
    entryPoints: ['payload/main.ts'],
    bundle: true,
    write: false,
    metafile: true,
    minifyWhitespace: true,
    minifySyntax: true,
    format: 'cjs',
    platform: 'node',
    target: 'node24',
    logLevel: 'warning',
  });
  return { script: asAscii(withLazyBuiltins(outputFiles[0]?.text ?? '')), packages: bundledPackages(metafile) };
}

/** Loads each of Node's modules when something in it is first used. A task imports several that it seldom needs. */
function withLazyBuiltins(script: string): string {
  const lazy = 'new Proxy({},{get:(_,name)=>require($2)[name]})';
  return script.replace(/\b(import_\w+=)require\(("node:(?!fs"|path")[\w/]+")\)/g, `$1${lazy}`);
}

/** What Node expects to find injected into itself. Only the very same Node can make it. */
export async function seaBlob(node: string, script: string): Promise<Buffer> {
  const cwd = makePrivateDirectory();
  try {
    writeFileSync(join(cwd, SEA_CONFIG.main), script);
    writeFileSync(join(cwd, 'sea.json'), JSON.stringify(SEA_CONFIG));
    // V8 refuses a code cache that was made under other flags.
    await execute(node, [...SEA_CONFIG.execArgv, '--experimental-sea-config', 'sea.json'], { cwd, env: {} });
    return readFileSync(join(cwd, SEA_CONFIG.output));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** Compiles the addon against this machine's libc, which is the one that the payload carries. */
export async function compileAddon(libc: string): Promise<string> {
  const folder = packagePath('payload/native');
  const files = readdirSync(folder).map((name) => join(folder, name));
  const recipe = digest(...COMPILER_FLAGS, ...[libc, ...files].map((file) => readFileSync(file)));
  const directory = await cached(`addon-${recipe}`, async (cwd) => {
    const sources = files.filter((file) => file.endsWith('.c'));
    const headers = packagePath('node_modules/node-api-headers/include');
    const flags = [...COMPILER_FLAGS, '-I', headers, '-o', 'addon.node', ...sources];
    process.stderr.write((await execute(process.env.CC ?? 'cc', flags, { cwd })).stderr);
  });
  return join(directory, 'addon.node');
}

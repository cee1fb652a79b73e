import { copyFileSync, linkSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { SstkError } from '../../common/errors.ts';
import { packagePath } from '../../common/package-root.ts';
import { cacheName, LAUNCHER, MANIFEST_VERSION, type Manifest, SEEDED, STAMP } from '../../payload/protocol/layout.ts';

let manifest: Manifest | undefined;

/** What `npm run build` put in dist/payload/. */
export function payloadManifest(): Manifest {
  manifest ??= readManifest();
  return manifest;
}

/** The directory of the unpacked payload. Its files are those of the manifest. */
export function payloadDirectory(): string {
  return packagePath('dist/payload', payloadManifest().name);
}

/** The launcher of the payload on this machine. */
export function payloadLauncher(): string {
  return join(payloadDirectory(), LAUNCHER);
}

/**
 * Puts the payload where a login finds it, so that nothing is uploaded. `remoteTmp` is the directory that the host
 * will see as `ansible_remote_tmp`, or else as `~/.cache`. On the host, user `uid` must own what is created.
 * Files are hard links where possible. Returns the path of the launcher.
 */
export function seedCache(remoteTmp: string, uid: number = process.getuid?.() ?? 0): string {
  const { name, files } = payloadManifest();
  const directory = join(remoteTmp, cacheName(uid), name);
  mkdirSync(remoteTmp, { recursive: true, mode: 0o755 });
  for (const { path } of files) {
    const [source, target] = [join(payloadDirectory(), path), join(directory, path)];
    mkdirSync(dirname(target), { recursive: true, mode: 0o700 });
    try {
      linkSync(source, target);
    } catch {
      copyFileSync(source, target);
    }
  }
  writeFileSync(join(directory, STAMP), `${SEEDED}\n`);
  return join(directory, LAUNCHER);
}

function readManifest(): Manifest {
  const path = packagePath('dist/payload/manifest.json');
  try {
    const found: Manifest = JSON.parse(readFileSync(path, 'utf8'));
    if (found.version !== MANIFEST_VERSION) throw new Error(`its version is ${found.version}`);
    return found;
  } catch (cause) {
    throw new SstkError('PAYLOAD_NOT_BUILT', 'the payload is not built', {
      at: { file: path },
      hint: 'Run `npm run build`.',
      cause,
    });
  }
}

import manifest from '../../../package.json' with { type: 'json' };

/** What a classic command prints when asked for its version. */
export function versionLine(name: string): string {
  return `${name} (sstk) version ${manifest.version}`;
}

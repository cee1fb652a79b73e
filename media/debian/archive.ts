import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { describeError, SstkError } from '../../common/errors.ts';
import { makeTrustedDirectory } from '../../common/trusted-path.ts';
import { requireHostTools, runHostTool } from '../host-tools.ts';

const RELEASE = 'bookworm';
const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';
const DEFAULT_SOURCES = [
  `http://deb.debian.org/debian ${RELEASE}`,
  `http://deb.debian.org/debian-security ${RELEASE}-security`,
];
const INDEX_LIFETIME_MS = 24 * 3600 * 1000;
const LOCK_WAIT_MS = 2000;
const MOST_LOCK_WAITS = 150;

export interface ArchiveOptions {
  /** A Debian mirror, in place of the ones that this machine uses. */
  mirror?: string;
  warn?(message: string): void;
}

/**
 * Debian's packages, fetched and verified by apt and unpacked into the user's cache. apt runs with a state directory
 * of its own, so this needs no root, installs nothing, and sees the firmware component even if the system does not.
 */
export class DebianArchive {
  readonly #cache: string;
  readonly #state: string;

  private constructor(sources: string[]) {
    this.#cache = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'sstk', 'debian-v1');
    // The kernel and programs that are kept here go into images unchecked.
    makeTrustedDirectory(this.#cache, 'keep downloads in', 0o755);
    this.#state = join(this.#cache, `apt-${digest(sources)}`);
  }

  static async open({ mirror, warn }: ArchiveOptions = {}): Promise<DebianArchive> {
    requireHostTools(['apt-get', 'dpkg-deb']);
    if (mirror !== undefined && !/^[a-z+]+:[^\s#[\]]+$/.test(mirror)) {
      throw new SstkError('MEDIA_MIRROR', `the mirror is not a URL: ${mirror}`);
    }
    const sources = mirror ? [`${mirror} ${RELEASE}`] : await systemSources();
    const archive = new DebianArchive(sources);
    await archive.#refreshIndex(sources, warn);
    return archive;
  }

  /**
   * A directory that holds these packages and those of their dependencies that match `dependencies`. `finish` runs
   * once, before the directory enters the cache.
   */
  async unpack(
    names: readonly string[],
    dependencies?: RegExp,
    finish?: (root: string) => Promise<void>,
  ): Promise<string> {
    const listing = await this.#apt(['install', '--print-uris', '--no-install-recommends', '-qq', ...names]);
    const files = [...listing.matchAll(/^'.*' (\S+\.deb) /gm)].map(([, file = '']) => file);
    const wanted = files
      .filter((file) => names.includes(packageOf(file)) || dependencies?.test(packageOf(file)))
      .sort();
    const root = join(this.#cache, `${names[0]}-${digest(wanted)}`);
    if (existsSync(root)) return root;

    const work = mkdtempSync(join(this.#cache, 'partial-'));
    try {
      const downloads = join(this.#cache, 'downloads');
      mkdirSync(downloads, { recursive: true });
      const missing = wanted.filter((file) => !existsSync(join(downloads, file)));
      if (missing.length > 0) await this.#apt(['download', '-qq', ...missing.map(packageOf)], work);
      for (const file of readdirSync(work)) renameSync(join(work, file), join(downloads, file));
      for (const file of wanted) await runHostTool(['dpkg-deb', '--extract', join(downloads, file), work]);
      await finish?.(work);
      renameSync(work, root);
    } catch (error) {
      // Another build may have finished the same directory first.
      if (!existsSync(root)) throw error;
    } finally {
      rmSync(work, { recursive: true, force: true });
    }
    return root;
  }

  async #refreshIndex(sources: string[], warn?: (message: string) => void, waits = 0): Promise<void> {
    const stamp = join(this.#state, 'updated');
    const updated = statSync(stamp, { throwIfNoEntry: false })?.mtimeMs;
    if (updated !== undefined && Date.now() - updated < INDEX_LIFETIME_MS) return;
    this.#configure(sources);
    try {
      await this.#apt(['update', '-qq', '--error-on=any']);
      writeFileSync(stamp, '');
    } catch (cause) {
      // Another build is fetching the same index.
      if (/lists\/lock/.test(describeError(cause)) && waits < MOST_LOCK_WAITS) {
        await setTimeout(LOCK_WAIT_MS);
        return this.#refreshIndex(sources, warn, waits + 1);
      }
      if (updated !== undefined) return warn?.(`using the package index of an earlier build: ${describeError(cause)}`);
      throw new SstkError('MEDIA_MIRROR', `cannot read Debian's package index: ${describeError(cause)}`, {
        hint: "The first build needs a Debian mirror. Name one with --mirror, or check apt's proxy settings.",
      });
    }
  }

  #configure(sources: string[]): void {
    if (!existsSync(KEYRING)) {
      throw new SstkError('TOOL_MISSING', `Debian's signing keys are needed but ${KEYRING} is missing`, {
        hint: 'apt-get install debian-archive-keyring',
      });
    }
    for (const name of ['lists/partial', 'archives/partial', 'none']) {
      mkdirSync(join(this.#state, name), { recursive: true });
    }
    const lines = sources.map((source) => `deb [arch=amd64 signed-by=${KEYRING}] ${source} main non-free-firmware\n`);
    writeFileSync(join(this.#state, 'sources.list'), lines.join(''));
    writeFileSync(join(this.#state, 'status'), '');
    // The system's hooks act on the system's own cache.
    const hooks = ['Pre-Invoke', 'Post-Invoke', 'Post-Invoke-Success'].map((hook) => `#clear APT::Update::${hook};\n`);
    writeFileSync(join(this.#state, 'apt.conf'), hooks.join(''));
  }

  #apt(args: string[], cwd?: string): Promise<string> {
    const settings = {
      'Dir::State': this.#state,
      'Dir::State::status': join(this.#state, 'status'),
      'Dir::Cache': this.#state,
      'Dir::Cache::pkgcache': 'pkgcache.bin',
      'Dir::Etc::SourceList': join(this.#state, 'sources.list'),
      'Dir::Etc::SourceParts': join(this.#state, 'none'),
      'Dir::Etc::PreferencesParts': join(this.#state, 'none'),
      'APT::Architecture': 'amd64',
      'APT::Default-Release': '',
      'Acquire::Languages': 'none',
      'Acquire::Retries': '3',
    };
    const options = Object.entries(settings).flatMap(([name, value]) => ['-o', `${name}=${value}`]);
    return runHostTool(['apt-get', '-c', join(this.#state, 'apt.conf'), ...options, ...args], cwd);
  }
}

/** The mirrors that this machine already uses for our release, if it does. */
async function systemSources(): Promise<string[]> {
  const format = '$(REPO_URI) $(CODENAME)';
  const listing = await runHostTool(['apt-get', 'indextargets', '--format', format, 'Origin: Debian']).catch(() => '');
  const ours = listing.split('\n').filter((line) => new RegExp(` ${RELEASE}(-security)?$`).test(line));
  const sources = [...new Set(ours.map((line) => line.replace('/ ', ' ')))];
  return sources.some((source) => source.endsWith(RELEASE)) ? sources : DEFAULT_SOURCES;
}

function packageOf(file: string): string {
  return file.slice(0, file.indexOf('_'));
}

function digest(words: readonly string[]): string {
  return createHash('sha256').update(words.join('\n')).digest('hex').slice(0, 16);
}

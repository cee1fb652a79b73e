import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { globPaths } from '../../../common/glob-paths.ts';
import { readTextFile } from '../../../common/text.ts';
import { whyUntrusted } from '../../../common/trusted-path.ts';
import { controllerFault, userShell } from '../process-channel.ts';
import { remember } from '../remember.ts';
import { controllerPath } from '../variables.ts';
import { configError, type Directive, parseSshConfig } from './config.ts';
import type { ConfigSource } from './config-blocks.ts';

/** The command of a `Match exec` must end before the host's options can be known. */
export class Undecided extends Error {
  readonly decide: () => Promise<void>;

  constructor(decide: () => Promise<void>) {
    super('a Match exec command has yet to run');
    this.decide = decide;
  }
}

/** The ssh_config files of one run. Each is read once, and each `Match exec` command runs once. */
export class ConfigFiles {
  readonly #systemFile: string;
  readonly #sources = new Map<string | undefined, ConfigSource[]>();
  readonly #running = new Map<string, Promise<void>>();
  readonly #verdicts = new Map<string, boolean>();

  constructor(systemFile = '/etc/ssh/ssh_config') {
    this.#systemFile = systemFile;
  }

  /** As in ssh, the file after `-F` stands for both the user's and the system's, and its owner is not checked. */
  sources(named: string | undefined): ConfigSource[] {
    const sources = this.#sources.get(named) ?? this.#open(named);
    this.#sources.set(named, sources);
    return sources;
  }

  #open(named: string | undefined): ConfigSource[] {
    const home = controllerPath('~/.ssh');
    if (named !== undefined) return named === 'none' ? [] : [this.#source(controllerPath(named), home, readOwn)];
    const [own, system] = [`${home}/config`, this.#systemFile];
    return [
      ...(isReadable(own) ? [this.#source(guarded(own), home, readOwn)] : []),
      ...(isReadable(system) ? [this.#source(guarded(system), dirname(system), readSystems)] : []),
    ];
  }

  #source(path: string, base: string, read: (path: string) => Directive[]): ConfigSource {
    const included = new Map<string, Directive[][]>();
    const isFile = (file: string): boolean => statSync(file, { throwIfNoEntry: false })?.isFile() ?? false;
    return {
      directives: read(path),
      include(pattern) {
        const files = included.get(pattern) ?? globPaths(resolve(base, pattern)).filter(isFile).map(guarded).map(read);
        included.set(pattern, files);
        return files;
      },
      succeeds: (command) => {
        const verdict = this.#verdicts.get(command);
        if (verdict !== undefined) return verdict;
        throw new Undecided(() => remember(this.#running, command, () => this.#run(command)));
      },
    };
  }

  async #run(command: string): Promise<void> {
    const child = spawn(userShell(), ['-c', command], { stdio: 'ignore' });
    const [status] = await once(child, 'exit').catch((error) => Promise.reject(controllerFault(error)));
    this.#verdicts.set(command, status === 0);
  }
}

/** A configuration can run commands. ssh checks the file's owner and mode; the directories above it matter as much. */
function guarded(path: string): string {
  const reason = whyUntrusted(path);
  if (reason === undefined) return path;
  const hint = "Make it yours or root's, and run chmod go-w on it.";
  throw configError(`Bad owner or permissions: ${reason}`, { file: path }, hint);
}

function readOwn(path: string): Directive[] {
  return parseSshConfig(readTextFile(path));
}

/** Debian hashes names for everyone, and a look-up among a thousand hashed lines costs a thousand HMACs. */
function readSystems(path: string): Directive[] {
  return readOwn(path).filter(({ keyword }) => keyword !== 'hashknownhosts');
}

function isReadable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

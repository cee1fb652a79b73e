import { accessSync, constants, existsSync, readFileSync, statSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { isAbsolute, join, resolve } from 'node:path';
import { expandHome } from '../../common/home.ts';
import { whyUntrusted } from '../../common/trusted-path.ts';

/** The user's own Ansible, and how to start its Python so that it reads the settings that `ansible-playbook` would. */
export interface Installation {
  command: string;
  python: string;
  directory: string;
  /** The variables that Ansible or its Python reads. */
  variables: Record<string, string>;
  configFiles: string[];
}

/** Undefined if there is no `ansible-playbook` on the PATH, or no Python for it. */
export function findInstallation(): Installation | undefined {
  const command = onPath('ansible-playbook');
  const python = command && pythonOf(command);
  if (!command || !python) return undefined;
  const given = Object.entries(process.env).filter(([name]) => /^(?:ANSIBLE_|PYTHON|PYENV_|HOME$)/.test(name));
  const named = process.env.ANSIBLE_CONFIG ? [resolve(expandHome(process.env.ANSIBLE_CONFIG))] : [];
  // Ansible reads the ansible.cfg of its working directory by a weaker rule than ours.
  const isHereSafe = named.some(existsSync) || !existsSync('ansible.cfg') || whyUntrusted('ansible.cfg') === undefined;
  const directory = isHereSafe ? process.cwd() : '/';
  const inFolders = [...named, directory, '/etc/ansible'].map((folder) => join(folder, 'ansible.cfg'));
  return {
    command,
    python,
    directory,
    variables: { ...Object.fromEntries(given), ANSIBLE_LOCAL_TEMP: tmpdir(), ANSIBLE_LOG_PATH: '/dev/null' },
    configFiles: [...named, ...inFolders, join(homedir(), '.ansible.cfg')].filter(isFile),
  };
}

/** pip names the Python in the `#!` line, or in an `exec` below it if the path is long. A version manager's shim names none. */
function pythonOf(command: string): string | undefined {
  const start = readFileSync(command, 'utf8').slice(0, 1024);
  const [, afterExec] = /^'''exec' "?(.+?)"? "\$0"/m.exec(start) ?? [];
  const [, afterMark] = /^#! *(?:\S*\/env +)?(\S*(?:python|pypy)[^\s/]*)(?:\s|$)/.exec(start) ?? [];
  const python = afterExec ?? afterMark ?? 'python3';
  if (!isAbsolute(python)) return onPath(python);
  return isProgram(python) ? python : undefined;
}

function onPath(name: string): string | undefined {
  const directories = (process.env.PATH ?? '').split(':').filter((directory) => isAbsolute(directory));
  return directories.map((directory) => join(directory, name)).find(isProgram);
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return isFile(path);
  } catch {
    return false;
  }
}

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

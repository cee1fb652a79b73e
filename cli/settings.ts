import { DEFAULTS } from '../controller/options.ts';
import type { ArgsOf, Options } from '../modules/kit/schema.ts';

export const RECORD_DIRECTORY = '.sstk/runs';

const paths = { type: 'list', items: { type: 'output' } } as const;
const words = { type: 'list', items: { type: 'string' } } as const;

/**
 * Every setting of the configuration file. `SSTK_` and its name in capitals overrides one, and a flag overrides that.
 * The type `output` marks a path, which is taken from the directory of the file that sets it.
 */
export const SETTINGS = {
  inventory: { ...paths, description: 'The inventory to use without `-i`.' },
  roles_path: { ...paths, description: "Where roles are looked for after the playbook's `roles`." },
  forks: { type: 'integer', description: `How many hosts work at once. Default ${DEFAULTS.forks}.` },
  remote_user: { type: 'string', aliases: ['user'], description: 'The user to log in as.' },
  private_key_file: { type: 'output', aliases: ['private_key'], description: 'The key to log in with.' },
  connection: { type: 'string', description: '`ssh`, `openssh` or `local`.' },
  timeout: { type: 'number', description: 'Seconds that a login may take.' },
  ssh_args: { type: 'string', description: 'Arguments as for `ssh`, for hosts without `ansible_ssh_args`.' },
  ssh_common_args: { type: 'string', description: 'As `--ssh-common-args`.' },
  known_hosts: { type: 'output', description: 'The known_hosts file of hosts without `sstk_known_hosts`.' },
  host_key_checking: {
    type: 'string',
    choices: ['accept-new', 'strict', 'lenient', 'off'],
    description: '`accept-new`, `strict`, `lenient` or `off`, for hosts without `sstk_host_key_checking`.',
  },
  become: { type: 'boolean', description: 'Run tasks through sudo.' },
  become_user: { type: 'string', description: 'The user to become.' },
  become_method: { type: 'string', description: 'How to become that user.' },
  vault_password_file: { ...paths, description: 'Files or scripts that give vault passwords.' },
  hash_behaviour: {
    type: 'string',
    choices: ['replace', 'merge'],
    description: 'With `merge`, a mapping is merged into a weaker variable of its name. Default `replace`.',
  },
  ansible_managed: {
    type: 'string',
    description:
      'The text of that variable in templates. It may hold `{file}`, `{host}`, `{uid}` and `strftime` codes.',
  },
  tags: { ...words, description: 'Added to `--tags`.' },
  skip_tags: { ...words, description: 'Added to `--skip-tags`.' },
  force_handlers: { type: 'boolean', description: 'As `--force-handlers`.' },
  diff: { type: 'boolean', description: 'As `--diff`.' },
  plain: { type: 'boolean', description: 'As `--plain`.' },
  backup_directory: {
    type: 'output',
    description: `Where modules save the bytes they are about to overwrite. Default \`${DEFAULTS.backupDirectory}\`.`,
  },
  record_directory: { type: 'output', description: `Where run records are kept. Default \`${RECORD_DIRECTORY}\`.` },
  waiting_seconds: {
    type: 'number',
    description: `How long a host may hold a task up before it is named. Default ${DEFAULTS.waitingSeconds}.`,
  },
} as const satisfies Options;

export type Settings = ArgsOf<{ options: typeof SETTINGS }>;

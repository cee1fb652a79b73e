import { type Contribution, Expression, type Task } from '../../modules/kit/golden.ts';
import { yamlText } from './playbook-text.ts';

export interface Golden {
  host: string;
  model: string;
  parts: { name: string; contribution: Contribution }[];
  /** One line for each part that is not in the capture. */
  missing: string[];
}

/** Read by nothing yet. It lets a later sstk tell which layout a project has. */
const CAPTURE_VERSION = 1;

/** Every file of a captured project, by its path. */
export function projectFiles(golden: Golden): Record<string, string> {
  const contributions = golden.parts.map(({ contribution }) => contribution);
  const identity = Object.assign({}, ...contributions.map((each) => each.identity));
  const files: Record<string, string> = Object.assign({}, ...contributions.map((each) => each.files));
  files['site.yml'] = yamlText([playOf(golden)], headingOf(golden));
  if (Object.keys(identity).length > 0 && !golden.host.includes('/')) {
    const comment = [
      "The golden server's own identity. Set the same variables for another server to change that one's.",
    ];
    files[`host_vars/${golden.host}.yml`] = yamlText(identity, comment);
  }
  return files;
}

function headingOf({ host, parts, missing }: Golden): string[] {
  const variables: Record<string, string> = Object.assign(
    {
      restart: 'false leaves changes pending, where the default is to restart a server that needs it',
      allow_other_model: 'true applies what fits to a server of another model',
    },
    ...parts.map(({ contribution }) => contribution.variables),
  );
  const width = Math.max(...Object.keys(variables).map((name) => name.length));
  return [
    `Captured from ${host} by sstk capture (layout ${CAPTURE_VERSION}).`,
    ...missing,
    '',
    'Optional variables, for -e or the inventory:',
    ...Object.entries(variables).map(([name, purpose]) => `  ${name.padEnd(width)}  ${purpose}`),
  ];
}

function playOf({ host, model, parts }: Golden): Task {
  const tasks = parts.flatMap(({ name, contribution }) =>
    contribution.tasks.map((task): Task => ({ ...task, tags: name })),
  );
  const owed = `[${parts.map(({ name }) => `${name} | default({})`).join(', ')}]`;
  // The firmware can still refuse a change, or reorder the boot list, while the server starts.
  const verifications = tasks
    .filter(({ register, tags }) => register === tags)
    .map(({ name, register, ...task }) => ({
      name: `${name} has taken effect`,
      ...task,
      check_mode: true,
      register: 'verified',
      failed_when: 'verified is failed or verified is changed or verified.reboot_required | default(false)',
    }));
  return {
    name: `Make servers like ${host}`,
    hosts: 'all',
    become: true,
    vars: { golden_model: model },
    tasks: [
      {
        name: 'Refuse another model',
        assert: {
          that: 'hpdiscovery.SystemName | default("") == golden_model or allow_other_model | default(false) | bool',
          fail_msg: new Expression(
            `'this is a ' ~ hpdiscovery.SystemName | default('server of unknown model') ~ ', not a ' ~ golden_model ~ '. Leave it out with --limit, or set allow_other_model=true'`,
          ),
          quiet: true,
        },
        tags: 'always',
      },
      ...tasks,
      {
        name: 'Restart where a change waits for it',
        when: [
          'not ansible_check_mode',
          'restart | default(true) | bool',
          `${owed} | map(attribute='reboot_required', default=false) | select | list | length > 0`,
        ],
        block: [{ name: 'Restart', reboot: {}, tags: 'always' }, ...verifications],
      },
    ],
  };
}

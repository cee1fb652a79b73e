import { SstkError } from '../../../common/errors.ts';
import { type ArgsOf, defineSchema } from '../../kit/schema.ts';
import { allowDataLoss, allowLockout } from '../../kit/shared-options.ts';

export type EraseArgs = ArgsOf<typeof schema>;

export const schema = defineSchema({
  name: 'erase',
  summary: 'Erase drives, or a whole server, for good, and keep a record by serial number.',
  description:
    'It needs `allow_data_loss` and a matching `sstk_serial`. Unless `wait` is off, the task succeeds only when every ' +
    'erase was seen to end well. An erase that is running is watched, and not started again. See docs/erase.md.',
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  waitsOnPurpose: true,
  writesOnController: true,
  options: {
    drives: {
      type: 'list',
      items: { type: 'string', verbatim: true },
      verbatim: true,
      description: 'Serial numbers, bays such as `1I:1:3` or `slot 0 1I:1:3`, or `all`. None may be in a volume.',
    },
    server: {
      type: 'boolean',
      description: "HPE's one-button erase: every drive, the TPM, the BIOS settings, and the iLO's login and network.",
    },
    method: {
      type: 'string',
      choices: ['sanitize', 'crypto', 'zero'],
      default: 'sanitize',
      description:
        'For `drives`. `sanitize` is a block erase for an SSD and an overwrite for a disk. No other is tried.',
    },
    restart: {
      type: 'string',
      choices: ['never', 'graceful', 'forced'],
      default: 'never',
      description: 'How to restart the server, for an erase that begins in POST.',
    },
    external_storage_disconnected: {
      type: 'boolean',
      default: false,
      description: 'For `server`: your word that no Fibre Channel, FCoE, iSCSI or external SAS storage is connected.',
    },
    wait: { type: 'boolean', default: true, description: 'Watch until the erase has ended.' },
    timeout: { type: 'number', default: 172_800, description: 'Seconds to watch. The erase itself goes on.' },
    dest: { type: 'output', description: 'The directory on the controller for the records. Default: `.sstk/erase`.' },
    route: {
      type: 'string',
      choices: ['auto', 'ssacli', 'redfish', 'smartstorageconfig'],
      default: 'auto',
      description: '`auto` takes, for each controller, the first that reaches it.',
    },
    ...allowDataLoss,
    ...allowLockout,
  },
  exclusive: [['drives', 'server']],
  oneOf: [['drives', 'server']],
  returns: {
    erased: 'True only if everything that was named is proven erased.',
    erasures:
      'For each drive, or the server: `serial`, `name`, `status`, `method`, `route` and the path of its `record`.',
    reboot_required: 'An erase is waiting for a restart.',
  },
  examples: `- name: Erase two drives before they are sent back
  erase:
    drives: ["1I:1:3", S4EVNX0N812345]
    allow_data_loss: true

- name: Erase the whole server
  erase:
    server: true
    restart: forced
    external_storage_disconnected: true
    allow_data_loss: true
    allow_lockout: true`,
  validate(args) {
    const problem = args.server ? serverProblem(args) : drivesProblem(args.drives ?? []);
    if (problem) throw new SstkError('MODULE_ARGUMENTS', problem);
    if (args.timeout <= 0)
      throw new SstkError('MODULE_ARGUMENTS', `'timeout' must be more than 0, not ${args.timeout}`);
  },
});

function serverProblem({ method, route }: { method: string; route: string }): string | undefined {
  if (method !== 'sanitize') return "'method' is for drives: with 'server', the firmware chooses it";
  return route === 'auto' || route === 'redfish' ? undefined : `'server' cannot be erased by ${route}`;
}

function drivesProblem(drives: string[]): string | undefined {
  if (drives.length === 0 || drives.some((name) => name.trim() === ''))
    return "name some 'drives', or set 'server: true'";
  const hasAll = drives.some((name) => name.trim().toLowerCase() === 'all');
  return hasAll && drives.length > 1 ? "'all' stands alone in 'drives'" : undefined;
}

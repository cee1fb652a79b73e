import type { Options } from '../schema.ts';
import { allowDataLoss } from '../shared-options.ts';

/** For the modules that overwrite a disk. */
export const targetOptions = {
  device: {
    type: 'string',
    required: true,
    description: 'The whole disk, such as `/dev/sda`. One in use is refused. A blank one needs no `allow_data_loss`.',
  },
  ...allowDataLoss,
} as const satisfies Options;

export const reinstallOption = {
  reinstall: {
    type: 'boolean',
    default: false,
    description: 'Install even if the disk holds a system already. Such a task changes the host on every run.',
  },
} as const satisfies Options;

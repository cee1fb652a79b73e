import { flag, type GoldenPart } from '../../kit/golden.ts';

export const part: GoldenPart = {
  position: 20,
  name: 'raid',
  title: 'RAID',
  module: 'acu',
  args: { state: 'captured', skip_unreached: true },
  absentCode: 'ACU_NO_CONTROLLERS',
  contribute: (_, text) => ({
    files: { 'acu.ini': text },
    tasks: [
      {
        name: 'RAID',
        acu: {
          src: 'acu.ini',
          clear: flag('allow_data_loss'),
          allow_data_loss: flag('allow_data_loss'),
          retry_rejected: flag('retry_rejected'),
        },
        register: 'raid',
      },
    ],
    variables: {
      allow_data_loss: "true deletes arrays that are not in acu.ini, on the file's controllers",
      retry_rejected: 'true sends a RAID request although the last restart refused one',
    },
  }),
};

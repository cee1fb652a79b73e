import { assertAccepted, block, change, lacksCommand, query, type Ribcl } from '../ribcl/ribcl.ts';
import { type Tag, tag } from '../ribcl/script.ts';
import type { PowerDriver } from './driver.ts';

const BLOCK = 'SERVER_INFO';

export function ribclPower(ribcl: Ribcl): PowerDriver {
  /** Firmware that lacks the first form has not carried it out, so the second is no repeat. */
  const either = async (command: Tag, older: Tag): Promise<void> => {
    const reply = await ribcl.send([block(BLOCK, 'write', command)]);
    if (lacksCommand(reply)) await change(ribcl, BLOCK, older);
    else assertAccepted(reply, command.name);
  };
  return {
    async read() {
      const state = (await query(ribcl, BLOCK, 'GET_HOST_POWER_STATUS'))?.attributes.HOST_POWER?.toLowerCase();
      return { power: state === 'on' || state === 'off' ? state : 'unknown' };
    },
    orders: {
      on: () => change(ribcl, BLOCK, tag('SET_HOST_POWER', { HOST_POWER: 'Yes' })),
      shutdown: () => change(ribcl, BLOCK, tag('SET_HOST_POWER', { HOST_POWER: 'No' })),
      cut: () => either(tag('HOLD_PWR_BTN', { TOGGLE: 'No' }), tag('HOLD_PWR_BTN')),
      reset: () => change(ribcl, BLOCK, tag('RESET_SERVER')),
      cycle: () => change(ribcl, BLOCK, tag('COLD_BOOT_SERVER')),
    },
  };
}

import { SstkError } from '../../../common/errors.ts';
import { type ArgsOf, defineSchema } from '../../kit/schema.ts';

export type PowerArgs = ArgsOf<typeof schema>;

/** What the action adds for the body. */
export interface PowerCall extends PowerArgs {
  /** The controller's own, by which the body knows that it must not turn this machine off. */
  controllerBootId?: string;
  /** The server has just been started, so a moment of being off is part of its POST. */
  started?: boolean;
}

export const schema = defineSchema({
  name: 'power',
  summary: 'Turn a server on or off, restart it, or read its power, through its BMC.',
  description:
    'With `sstk_bmc_url` set, no SSH is used, so it works on a server that is off. The operating system is asked to ' +
    'stop unless `force` is set. A restart is never repeated, and a server that is off is just turned on.',
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  probe: { position: 75, args: {} },
  options: {
    state: {
      type: 'string',
      // YAML reads an unquoted `on` as true, which is all that is left of it after some templates.
      choices: ['on', 'off', 'restarted', 'cycled', 'true', 'false'],
      description:
        '`cycled` is off and then on. `true` and `false` mean `on` and `off`. Without it, the power is only read.',
    },
    force: {
      type: 'boolean',
      default: false,
      description: 'Cut the power or reset at once, without asking the operating system.',
    },
    wait_for_post: {
      type: 'boolean',
      default: false,
      aliases: ['wait'],
      description: 'Also wait until POST has ended. A server with no system counts once it has come to rest.',
    },
    timeout: { type: 'number', default: 900, description: 'Seconds to wait in all.' },
    route: {
      type: 'string',
      choices: ['auto', 'redfish', 'hponcfg', 'ribcl', 'ipmi', 'ipmitool', 'lanplus'],
      default: 'auto',
      description:
        '`auto` takes the first that works. It takes `lanplus`, which is IPMI over LAN, only for an `ipmi://` address.',
    },
  },
  returns: {
    power: '`on`, `off` or `unknown`, as last read.',
    post_state: "The BMC's word for how far the server has got, such as `FinishedPost`, where it has one.",
    confirmed: 'After a change: false if the BMC took the order, but its effect could not be seen.',
    rebooted: 'With `wait_for_post`: true if the task started the server and saw its POST end.',
    route: 'The route taken.',
  },
  examples: `- name: Turn the server on, and wait until its settings can be written
  power:
    state: on
    wait_for_post: true

- name: Reset a server that has hung
  power:
    state: restarted
    force: true`,
  validate({ timeout }) {
    if (timeout <= 0) throw new SstkError('MODULE_ARGUMENTS', `'timeout' must be more than 0, not ${timeout}`);
  },
});

import { type ArgsOf, defineSchema } from '../../kit/schema.ts';

export type UidArgs = ArgsOf<typeof schema>;

export const schema = defineSchema({
  name: 'uid',
  summary: "Turn a server's blue UID light on or off, so that it can be found in the rack.",
  description:
    'An iLO blinks the light while its remote console is open or its firmware is updated. That counts as on.',
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  probe: { position: 78, args: {} },
  options: {
    state: {
      type: 'string',
      choices: ['on', 'off', 'true', 'false'],
      description: '`true` and `false` mean `on` and `off`. Without it, the light is only read.',
    },
    route: {
      type: 'string',
      choices: ['auto', 'redfish', 'hponcfg', 'ribcl'],
      default: 'auto',
      description: '`auto` takes the first of these that works.',
    },
  },
  returns: { uid: '`on`, `off`, `blinking` or `unknown`.', route: 'The route taken.' },
  examples: `- name: Light the server whose drive is to be replaced
  uid:
    state: on`,
});

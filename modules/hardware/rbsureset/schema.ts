import { type ArgsOf, defineSchema } from '../../kit/schema.ts';

export type RbsuresetArgs = ArgsOf<typeof schema>;

export const schema = defineSchema({
  name: 'rbsureset',
  summary: 'Restore the factory BIOS settings at the next start.',
  description:
    'Arrays, their data and the iLO are left alone. Nothing is written if a reset is already pending, or if the ' +
    "settings are at their defaults. HP's own tool cannot tell the latter, and so resets once in each boot.",
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  probe: { position: 70, args: {} },
  options: {
    password: { type: 'string', secret: true, description: 'The BIOS administrator password, if one is set.' },
    route: {
      type: 'string',
      choices: ['auto', 'redfish', 'rbsureset', 'firmware-attributes'],
      default: 'auto',
      description: 'How to reach the settings. `auto` takes the first of these that the host has.',
    },
  },
  returns: {
    route: 'The route taken.',
    reboot_required: 'True until the server has restarted with the defaults.',
    changes: 'Each setting that goes back to its default, where the route can tell.',
  },
  examples: `- name: Return the BIOS to its factory settings
  rbsureset:
  notify: restart`,
});

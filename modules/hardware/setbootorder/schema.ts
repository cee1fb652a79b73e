import { BOOT_ROUTES, parseOrder, parseTarget } from '../../kit/boot-devices.ts';
import { type ArgsOf, defineSchema } from '../../kit/schema.ts';

export type SetBootOrderArgs = ArgsOf<typeof schema>;

export const schema = defineSchema({
  name: 'setbootorder',
  summary: 'Set the boot order by kind of device, or the device for the next boot only.',
  description: 'With neither `order` nor `once`, it reports the order and changes nothing.',
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  probe: { position: 50, args: {} },
  options: {
    order: {
      type: 'list',
      items: { type: 'string' },
      aliases: ['devices'],
      description:
        'Any of `cdrom`, `hd`, `pxe`, `usb` and `floppy`, first to last; or `default` for the factory order. ' +
        'Entries of other kinds keep their order behind these.',
    },
    once: {
      type: 'string',
      verbatim: true,
      aliases: ['one_time'],
      description: 'The device for the next boot only: one of those, `rbsu` for the setup menu, or `none` to cancel.',
    },
    password: { type: 'string', secret: true, description: 'The BIOS administrator password, for Redfish on Gen9.' },
    route: {
      type: 'string',
      choices: BOOT_ROUTES,
      default: 'auto',
      description: 'How to reach the boot settings. `auto` takes the first of these that can do all that is asked.',
    },
  },
  returns: {
    route: 'The route taken.',
    order: 'The kinds of device, first to last.',
    entries: 'Every entry of the order, with its `id`, `label` and `device`.',
    once: 'The device for the next boot, or `none`.',
    last_apply_errors: 'What the firmware refused when it last took a pending order. Redfish only.',
    reboot_required: 'True while the order waits as a pending Redfish setting. Any order counts from the next boot.',
  },
  examples: `- name: Try the network first, then the disk
  setbootorder:
    order: [pxe, hd]

- name: Start the installer next time only
  setbootorder:
    once: cdrom`,
  validate({ order, once }) {
    if (order) parseOrder(order);
    if (once !== undefined) parseTarget(once);
  },
});

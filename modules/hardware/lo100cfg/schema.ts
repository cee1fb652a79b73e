import { checkCaptureOrApply } from '../../kit/capture-or-apply.ts';
import { defineSchema } from '../../kit/schema.ts';
import { allowLockout, captureOptions } from '../../kit/shared-options.ts';

const text = (description: string) => ({ type: 'string', verbatim: true, description }) as const;

export const schema = defineSchema({
  name: 'lo100cfg',
  summary: "Configure or capture a BMC's network, users and serial settings over IPMI.",
  description:
    'For the Lights-Out 100 of ProLiant 100-series servers, and any BMC that takes the standard IPMI commands. ' +
    "Passwords are compared with IPMI's test operation, so they converge without being read.",
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  probe: { position: 40, args: { state: 'captured' } },
  options: {
    src: { type: 'file', description: 'An XML file such as `lo100cfg -o` writes.' },
    nic: {
      type: 'dict',
      description: 'The network. A change needs `allow_lockout` once the BMC has an address.',
      options: {
        mode: text('`static` or `dhcp`.'),
        address: text('The IPv4 address.'),
        mask: text('The subnet mask.'),
        gateway: text('The default gateway.'),
        vlan: text('A VLAN id, or `off`.'),
      },
    },
    users: {
      type: 'list',
      description: 'Accounts. Those that are not listed are left alone.',
      items: {
        type: 'dict',
        options: {
          name: text('At most 16 characters.'),
          id: { type: 'integer', description: 'The slot. Without it: the one with this name, or the first free one.' },
          password: { ...text('At most 20 characters. Needed to create the account.'), secret: true },
          privilege_level: {
            ...text(
              '`callback`, `user`, `operator`, `administrator`, `oem` or `no_access`. A new account gets `user`.',
            ),
            aliases: ['privilege'],
          },
          enabled: { type: 'boolean', description: 'Whether it may log in. A new account may.' },
          state: {
            type: 'string',
            choices: ['present', 'absent'],
            description: '`absent` disables it and frees its slot.',
          },
        },
      },
    },
    serial_port: {
      type: 'dict',
      description: "The BMC's use of the serial port.",
      options: { mode: text('`dedicated`, `shared`, `preboot` or `disabled`.') },
    },
    serial_over_lan: {
      type: 'dict',
      description: 'The serial console over the network.',
      options: {
        enabled: { type: 'boolean', description: 'Whether it is offered.' },
        baud_rate: text('9600, 19200, 38400, 57600 or 115200.'),
      },
    },
    update_password: {
      type: 'string',
      choices: ['on_create', 'always'],
      default: 'on_create',
      description: 'Only for a BMC whose password test is missing or passes anything: when to set a password.',
    },
    skip_unsupported: {
      type: 'boolean',
      default: false,
      description:
        'Apply the rest when the BMC has no standard command for a field, such as `nic type` and `firewall` in ' +
        "HP's files, with a warning that names them. A wrong value still fails.",
    },
    skip_invalid: {
      type: 'boolean',
      default: false,
      description:
        "Apply the rest when a field is invalid or cannot be set, as HP's lo100cfg does, with a warning for each.",
    },
    channel: { type: 'integer', description: 'The LAN channel. The default is the first one.' },
    ...captureOptions,
    route: {
      type: 'string',
      choices: ['auto', 'ipmi', 'ipmitool'],
      default: 'auto',
      description: '`auto` takes /dev/ipmi0 if it answers, and otherwise your `ipmitool`.',
    },
    ...allowLockout,
  },
  returns: {
    route: '`ipmi` or `ipmitool`.',
    channel: 'The LAN channel that was used.',
    changes: 'Each field, with its value before and after.',
    not_applied: 'What `skip_unsupported` or `skip_invalid` left out, and why.',
    reboot_required: 'Always false: a BMC applies these at once.',
    dest: 'The capture that was written. It holds no passwords.',
    content: 'The capture, when there is no `dest`.',
    configuration: "The capture in the shape of this module's options.",
  },
  examples: `- lo100cfg:
    nic: {mode: static, address: "{{ bmc_address }}", mask: 255.255.255.0, gateway: 192.0.2.1}
    users:
      - {name: ops, password: "{{ vault_bmc_password }}", privilege_level: administrator}
    serial_over_lan: {enabled: true, baud_rate: 115200}
    allow_lockout: true

- lo100cfg:
    state: captured
    dest: "captures/{{ inventory_hostname }}-bmc.xml"`,
  async validate(args) {
    checkCaptureOrApply(args, ['src', 'nic', 'users', 'serial_port', 'serial_over_lan']);
    const { wantedBy } = await import('./arguments.ts');
    wantedBy(args);
  },
});

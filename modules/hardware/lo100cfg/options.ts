import { allowLockout, captureOptions } from '../../kit/shared-options.ts';

const text = (description: string) => ({ type: 'string', verbatim: true, description }) as const;

export const options = {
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
          ...text('`callback`, `user`, `operator`, `administrator`, `oem` or `no_access`. A new account gets `user`.'),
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
} as const;

import { badArguments } from '../../kit/files/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'modprobe',
  summary: 'Load or unload a kernel module.',
  description: 'With `sstk_sysroot`, the list of modules, the configuration and `modprobe` are those of the sysroot.',
  options: {
    name: { type: 'string', required: true, description: "The module's own name, not an alias." },
    state: {
      type: 'string',
      choices: ['present', 'absent'],
      default: 'present',
      description: 'Whether it must be loaded.',
    },
    params: {
      type: 'string',
      default: '',
      description: 'Its parameters. They have no effect on one that is loaded already.',
    },
    persistent: {
      type: 'string',
      choices: ['disabled', 'present', 'absent'],
      default: 'disabled',
      description: 'Whether it is loaded at boot, by `NAME.conf` in /etc/modules-load.d and /etc/modprobe.d.',
    },
  },
  returns: { name: 'The module.', state: 'The state that was asked for.', params: 'The parameters.' },
  examples: `- modprobe: {name: "{{ item }}"}
  loop: [ipmi_si, ipmi_devintf]`,
  validate({ name, params }) {
    if (!/^\w[\w.-]*$/.test(name)) throw badArguments(`'${name}' is not the name of a kernel module`);
    if (/\n|(?:^|\s)['"]?-/.test(params)) throw badArguments('params must be name=value words on one line');
  },
});

import { hbaOptions, hbaReturns, validateHbaTask } from '../../kit/hba/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'hplpcfg',
  summary: 'Configure or capture boot from SAN on Emulex Fibre Channel adapters.',
  description:
    "Emulex has not published its NVRAM layout, so this uses your own copy of HP's hplpcfg, or the boot targets " +
    'that iLO 5 and later offer through Redfish. The Redfish route takes adapters of any make.',
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  probe: { position: 90, args: { state: 'captured' } },
  options: {
    ...hbaOptions,
    route: {
      type: 'string',
      choices: ['auto', 'hplpcfg', 'redfish'],
      default: 'auto',
      description: '`auto` takes your `hplpcfg` if it is installed, and otherwise Redfish.',
    },
  },
  returns: { route: '`hplpcfg` or `redfish`.', ...hbaReturns },
  examples: `- hplpcfg:
    adapters:
      - wwid: "*"
        host_adapter_bios_enable: true
        select_boot_enable: true
        boot_device_wwid: "50:06:0E:80:12:34:56:78"
        boot_device_lun: "{{ san_lun }}"

- hplpcfg:
    state: captured
    dest: "captures/{{ inventory_hostname }}-hba.ini"`,
  validate: validateHbaTask,
});

import { hbaOptions, hbaReturns, validateHbaTask } from '../../kit/hba/options.ts';
import { defineSchema } from '../../kit/schema.ts';
import { allowUnverified } from '../../kit/shared-options.ts';

export const schema = defineSchema({
  name: 'hpqlarep',
  summary: 'Configure or capture boot from SAN on QLogic Fibre Channel adapters.',
  description:
    "Edits the adapter's NVRAM through the qla2xxx driver, on chips from ISP2100 to ISP25xx whose checksum is " +
    'good. A write resets the port, so it is refused while any disk behind that port is in use.',
  hardware: true,
  touchesHardware: true,
  probe: { position: 80, args: { state: 'captured' } },
  options: {
    ...hbaOptions,
    route: { type: 'string', choices: ['auto', 'sysfs'], default: 'auto', description: 'There is one route.' },
    ...allowUnverified,
  },
  returns: { route: '`sysfs`.', ...hbaReturns, backups: 'Where the old NVRAM images were saved on the controller.' },
  examples: `- hpqlarep:
    src: data/hba.ini
    allow_unverified: true

- hpqlarep:
    state: captured
    dest: "captures/{{ inventory_hostname }}-hba.ini"`,
  validate: validateHbaTask,
});

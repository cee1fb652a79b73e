import { defineSchema } from '../../kit/schema.ts';

export type { Kind, Status } from '../../../hardware/health/model.ts';
export type { Health, ListedPart } from '../../../hardware/health/verdict.ts';

export const schema = defineSchema({
  name: 'health',
  summary: "Read a server's health from its BMC: fans, temperatures, supplies, memory, processors, storage and NICs.",
  description:
    'It only reads, and does not fail because a part has. `sstk drift` names the problems that it finds. ' +
    'An empty slot is `absent`, and a part whose state is not given is `unknown`. Neither is a problem.',
  touchesHardware: true,
  usesBmc: true,
  probe: { position: 77, args: {} },
  options: {
    route: {
      type: 'string',
      choices: ['auto', 'redfish', 'ribcl', 'hponcfg'],
      default: 'auto',
      description: '`auto` takes the first that exists: Redfish, your `hponcfg`, then RIBCL over TLS.',
    },
  },
  returns: {
    healthy: 'False when `problems` is not empty. Null when the server is off, or too little could be read to say.',
    power: '`on`, `off` or `unknown`.',
    problems: 'One line for each part that has failed or has a warning.',
    notes: 'What could not be read, or what a server that is off last reported. Each is also a warning.',
    parts:
      'Lists named `fans`, `temperatures`, `power_supplies`, `redundancy`, `memory`, `processors`, `controllers`, ' +
      '`volumes`, `drives`, `batteries`, `nics` and `other`. A part has a `name` and a `status`: `ok`, `warning`, ' +
      '`failed`, `absent` or `unknown`. It may have `detail`, `reading`, `unit`, `model` and `serial`.',
    model: "The server's model.",
    serial: 'Its serial number, by Redfish.',
    route: '`redfish`, `hponcfg` or `ribcl`.',
  },
  examples: `- name: Go no further on a server with a fault
  health:
  register: state
  failed_when: not state.healthy`,
});

import { SstkError } from '../../../common/errors.ts';
import { defineSchema } from '../../kit/schema.ts';
import { parseSince } from './since.ts';

export const schema = defineSchema({
  name: 'event_log',
  summary: "Read or clear a server's event logs, or download the AHS file that HPE's support asks for.",
  description: 'Before a log is cleared, its entries are saved under the backup directory on the controller.',
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  options: {
    log: {
      type: 'string',
      choices: ['iml', 'ilo', 'ahs'],
      default: 'iml',
      description: "`iml` is the hardware's log, and `ilo` the BMC's own. `ahs` is a binary file, and needs `dest`.",
    },
    since: {
      type: 'string',
      verbatim: true,
      description:
        'Leave out what is older: a date, an ISO 8601 time, or an age such as `12h` or `7d`. ' +
        'Entries whose time is unknown are kept.',
    },
    clear: { type: 'boolean', default: false, description: 'Empty the whole log, and return what it held.' },
    dest: { type: 'output', description: 'For `log: ahs`: the file to write on the controller.' },
    route: {
      type: 'string',
      choices: ['auto', 'redfish', 'ribcl', 'hponcfg'],
      default: 'auto',
      description: '`auto` takes the first that exists: Redfish, your `hponcfg`, then RIBCL over TLS.',
    },
  },
  returns: {
    entries:
      "In the BMC's order. Each has `time` (null if unknown), `severity` (`info`, `warning` or `critical`), " +
      '`repaired`, `message`, `updated` and `count`, and may have `category`.',
    log: "The BMC's name for the log, such as `IML` or `SEL`.",
    backup: 'After clearing: the file on the controller that holds the entries.',
    dest: 'The AHS file that was written.',
    size: 'Its size in bytes.',
    route: '`redfish`, `hponcfg` or `ribcl`.',
  },
  examples: `- event_log: {since: 7d}
  register: iml

- event_log: {log: ilo, clear: true}

- event_log: {log: ahs, since: 7d, dest: "ahs/{{ inventory_hostname }}.ahs"}`,
  validate({ log, since, clear, dest }) {
    const refuse = (message: string, hint: string): never => {
      throw new SstkError('MODULE_ARGUMENTS', message, { hint });
    };
    if (since !== undefined) parseSince(since);
    if (log === 'ahs' && clear) refuse('sstk does not clear the AHS log', 'Leave out clear.');
    if (log === 'ahs' && dest === undefined) refuse('log: ahs needs dest', 'Name the file to write on the controller.');
    if (log !== 'ahs' && dest !== undefined)
      refuse('dest is only for log: ahs', 'Register the result, and write its entries with copy.');
    if (clear && since !== undefined)
      refuse('a log can only be cleared whole, so clear cannot go with since', 'Leave out one of them.');
  },
});

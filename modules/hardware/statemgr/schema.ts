import { SstkError } from '../../../common/errors.ts';
import { type ArgsOf, defineSchema } from '../../kit/schema.ts';
import { allowUnverified } from '../../kit/shared-options.ts';

export type StatemgrArgs = ArgsOf<typeof schema>;

/** The classic command returns the value as its exit status, and keeps 255 for failure. */
export const HIGHEST_VALUE = 254;

export const schema = defineSchema({
  name: 'statemgr',
  summary: 'Read, write or clear a number that survives restarts, even of a server with no disk.',
  description: 'With only `name`, it reads. A value that was never written, or was cleared, reads as 0.',
  hardware: true,
  touchesHardware: true,
  probe: { position: 60, args: { name: 'DOCTOR' } },
  options: {
    name: {
      type: 'string',
      required: true,
      verbatim: true,
      description: 'Up to 8 letters, digits, hyphens and underscores. Letter case does not matter.',
    },
    value: { type: 'integer', description: 'The number to store, from 0 to 254.' },
    state: { type: 'string', choices: ['present', 'absent'], default: 'present', description: '`absent` clears it.' },
    route: {
      type: 'string',
      choices: ['auto', 'efivarfs', 'statemgr', 'chif'],
      default: 'auto',
      description: 'Where the value is kept. `auto` takes the first that the host has. Each route has its own store.',
    },
    ...allowUnverified,
  },
  returns: { value: 'The stored number.', route: 'The route taken.', reboot_required: 'Always false.' },
  examples: `- name: Find how far the last run got
  statemgr:
    name: PHASE
  register: phase

- name: Record that the first phase is done
  statemgr:
    name: PHASE
    value: 1
  when: phase.value < 1`,
  validate({ name, value, state }) {
    const invalid = (message: string): SstkError => new SstkError('MODULE_ARGUMENTS', message);
    if (!/^\w[\w-]{0,7}$/.test(name)) throw invalid(`the name must be 1 to 8 letters, digits, - or _, not '${name}'`);
    if (value === undefined) return;
    if (value < 0 || value > HIGHEST_VALUE) throw invalid(`the value must be from 0 to ${HIGHEST_VALUE}, not ${value}`);
    if (state === 'absent') throw invalid('state: absent takes no value');
  },
});

import { defineSchema } from '../../kit/schema.ts';

export interface RouteReport {
  module: string;
  route: string;
  /** `works`: a real read succeeded. `absent`: the host has no such route. `broken`: it has, and the read failed. */
  status: 'works' | 'absent' | 'broken';
  reason?: string;
  remedy?: string;
}

export const schema = defineSchema({
  name: 'doctor',
  summary: 'Try every hardware route of a host with a real read. `sstk doctor` is its front.',
  touchesHardware: true,
  usesBmc: true,
  options: {
    bundle: {
      type: 'output',
      description: 'Also save what the hardware answered here, as JSON, with serials, addresses and names masked.',
    },
  },
  returns: {
    model: "The server's product name.",
    routes: 'For each module and route: `status` (`works`, `absent` or `broken`), and otherwise `reason` and `remedy`.',
    dest: 'The bundle that was written.',
  },
  examples: '- doctor:\n    bundle: "bundles/{{ inventory_hostname }}.json"',
});

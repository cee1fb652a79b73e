import { chooseSubsets } from '../../kit/facts/subsets.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'setup',
  summary: "Gather facts about a host: Ansible's, and `hpdiscovery`.",
  description: 'A play runs this first unless it has `gather_facts: false`. Through a BMC it gives the hardware facts.',
  gathersFacts: true,
  worksThroughBmc: true,
  options: {
    gather_subset: {
      type: 'list',
      items: { type: 'string' },
      default: ['all'],
      description:
        "Ansible's subsets (`all`, `min`, `hardware`, `network`, `virtual`, ...), and `hpdiscovery`, `smart_array` " +
        'and `bmc`, which `hardware` includes. `!` in front leaves one out.',
    },
    filter: {
      type: 'list',
      items: { type: 'string' },
      default: [],
      description: 'Return only facts that match one of these shell patterns.',
    },
    gather_timeout: {
      type: 'integer',
      default: 10,
      description: 'Seconds to wait for a mounted file system or a local fact.',
    },
    fact_path: {
      type: 'string',
      default: '/etc/ansible/facts.d',
      description: 'The directory of `*.fact` files for `ansible_local`.',
    },
  },
  returns: { ansible_facts: 'The facts.' },
  examples: `- setup:
    gather_subset: ['all', '!smart_array']
- setup:
    filter: ansible_product_*`,
  validate: ({ gather_subset }) => void chooseSubsets(gather_subset),
});

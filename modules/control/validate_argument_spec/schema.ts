import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'validate_argument_spec',
  summary: 'Check that variables are present and of the right type.',
  description: 'A role with `meta/argument_specs.yml` starts with this task by itself.',
  controllerOnly: true,
  options: {
    argument_spec: {
      type: 'dict',
      required: true,
      description: 'For each variable: `type`, `required`, `choices`, `elements`, `options`.',
    },
    provided_arguments: { type: 'dict', description: "Values to check in place of the host's variables." },
  },
  examples: `- validate_argument_spec:
    argument_spec:
      rack: { type: int, required: true }`,
});

import { destinationOptions, destinationReturns, validateDestination } from '../../kit/files/copy-options.ts';
import { badArguments } from '../../kit/files/options.ts';
import { defineSchema } from '../../kit/schema.ts';

const delimiter = (usual: string) =>
  ({ type: 'string', description: `What stands for \`${usual}\` in a Jinja template.` }) as const;

export const schema = defineSchema({
  name: 'template',
  summary: "Render an ejs or Jinja template with the host's variables, and put the result on the host.",
  description: 'A name that ends in `.ejs` is ejs. Any other is Jinja. The file is written as `copy` writes it.',
  options: {
    src: {
      controllerPath: (path: string) => path,
      type: 'string',
      required: true,
      description: 'The template on the controller, looked for in `templates/` first.',
    },
    ...destinationOptions,
    newline_sequence: { type: 'string', description: 'The line end: `\\n` (the default), `\\r\\n` or `\\r`.' },
    output_encoding: {
      type: 'string',
      default: 'utf-8',
      description: '`utf-8`, `utf-8-sig`, `utf-16`, `utf-16-le`, `latin-1` or `ascii`.',
    },
    trim_blocks: { type: 'boolean', default: true, description: 'Drop the line end after a Jinja block tag.' },
    lstrip_blocks: { type: 'boolean', default: false, description: 'Drop the indentation before a Jinja block tag.' },
    block_start_string: delimiter('{%'),
    block_end_string: delimiter('%}'),
    variable_start_string: delimiter('{{'),
    variable_end_string: delimiter('}}'),
    comment_start_string: delimiter('{#'),
    comment_end_string: delimiter('#}'),
  },
  returns: destinationReturns,
  examples: `- template: {src: ks.cfg.ejs, dest: /srv/ks.cfg}
- template: {src: hosts.j2, dest: /etc/hosts, mode: '0644', backup: true}`,
  validate(args) {
    validateDestination(args);
    if (!/^(?:\r|\n|\r\n|\\r|\\n|\\r\\n)$/.test(args.newline_sequence ?? '\n')) {
      throw badArguments('newline_sequence must be one of \\n, \\r\\n and \\r');
    }
  },
});

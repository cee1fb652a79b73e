import { pythonRegex } from '../../../common/python-regex.ts';
import { badArguments, editedPath, validateWrite, writeOptions } from '../../kit/files/options.ts';
import { defineSchema } from '../../kit/schema.ts';

export const schema = defineSchema({
  name: 'blockinfile',
  summary: 'Keep a block of lines, between two marker lines, in a text file.',
  options: {
    ...editedPath,
    block: {
      type: 'string',
      default: '',
      aliases: ['content'],
      description: 'The lines. With none, the block is removed.',
    },
    state: {
      type: 'string',
      choices: ['present', 'absent'],
      default: 'present',
      description: 'Whether the block must be there.',
    },
    marker: {
      type: 'string',
      default: '# {mark} ANSIBLE MANAGED BLOCK',
      description: "The marker line. The default is Ansible's, so its blocks are found.",
    },
    marker_begin: { type: 'string', default: 'BEGIN', description: 'What `{mark}` is in the first marker.' },
    marker_end: { type: 'string', default: 'END', description: 'What `{mark}` is in the last marker.' },
    insertafter: {
      type: 'string',
      description: 'A new block goes after the last line that matches this. `EOF` by default.',
    },
    insertbefore: {
      type: 'string',
      description: 'A new block goes before the last line that matches this, or at `BOF`.',
    },
    create: { type: 'boolean', default: false, description: 'Create the file if it does not exist.' },
    ...writeOptions,
  },
  exclusive: [['insertbefore', 'insertafter']],
  returns: { msg: 'What was done.', backup_file: 'The copy that `backup` made.' },
  examples: `- blockinfile:
    path: /etc/hosts
    block: |
      10.0.0.5 deploy`,
  validate(args) {
    validateWrite(args);
    pythonRegex(args.insertafter ?? args.insertbefore ?? '');
    if (!args.marker.includes('{mark}') || args.marker.includes('\n')) {
      throw badArguments(
        'marker must be one line with {mark} in it',
        'Without that, the block would be added again at every run.',
      );
    }
  },
});

import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { fileProblem, hostPath, requireRegularFile } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

const MOST_BYTES = 16 * 1024 * 1024;

export const body = explainingErrors<DirectModule<ArgsOf<typeof schema>>>({
  async run({ src }, context) {
    const source = hostPath(src, context);
    requireRegularFile(source);
    // Files under /proc do not state their size.
    const bytes = await buffer(createReadStream(source, { end: MOST_BYTES }));
    if (bytes.length > MOST_BYTES) throw fileProblem(`${source} is larger than 16 MiB`, 'Use fetch, which streams.');
    return { content: bytes.toString('base64'), encoding: 'base64', source };
  },
});

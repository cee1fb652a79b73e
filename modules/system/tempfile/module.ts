import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { describePath } from '../../kit/files/attributes.ts';
import { hostPath } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

export const body = explainingErrors<DirectModule<ArgsOf<typeof schema>>>({
  async run(args, context) {
    if (context.check) return { skipped: true, msg: 'tempfile does not run in check mode' };
    const directory = hostPath(args.path ?? context.environment.TMPDIR ?? tmpdir(), context);
    const path = resolve(directory, args.prefix + randomBytes(6).toString('hex') + args.suffix);
    if (args.state === 'directory') mkdirSync(path, { mode: 0o700 });
    else writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
    return { changed: true, path, ...(await describePath(path, context)) };
  },
});

import { describeError } from '../../../common/errors.ts';
import { readChunks } from '../../../common/garbage.ts';
import { hashFile, hostPath, requireRegularFile, smallFileMd5 } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import { verified } from '../../kit/files/verified.ts';
import type { DirectModule } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

/** `held` is the SHA-1 of the copy that the controller has. */
export const body = explainingErrors<DirectModule<ArgsOf<typeof schema> & { held?: string }>>({
  async run({ src, held, fail_on_missing, validate_checksum }, context) {
    const file = hostPath(src, context);
    let checksum: string;
    try {
      requireRegularFile(file);
      checksum = await hashFile(file);
    } catch (error) {
      if (fail_on_missing) throw error;
      return { file, msg: `${describeError(error)}, not transferring, ignored` };
    }
    const result = { file, checksum, remote_checksum: checksum, md5sum: await smallFileMd5(file) };
    if (checksum === held || context.check) return { changed: checksum !== held, ...result };
    const stream = readChunks(file);
    const { changed } = await context.controller.write(
      'dest',
      validate_checksum ? verified(stream, { name: file, sha1: checksum }) : stream,
    );
    return { changed, ...result };
  },
});

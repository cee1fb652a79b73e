import { accessSync, constants, readlinkSync, type Stats } from 'node:fs';
import { resolve } from 'node:path';
import { findAccount } from '../../kit/files/accounts.ts';
import { describeStats } from '../../kit/files/describe-stats.ts';
import { followLinks, hashFile, hostPath, inspect } from '../../kit/files/paths.ts';
import { explainingErrors } from '../../kit/files/system-errors.ts';
import type { DirectModule, ModuleContext } from '../../kit/module.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

type StatArgs = ArgsOf<typeof schema>;

export const body = explainingErrors<DirectModule<StatArgs>>({
  async run(args, context) {
    const path = hostPath(args.path, context);
    const stats = inspect(path, args.follow);
    if (!stats) return { stat: { exists: false } };
    const readable = allows(path, constants.R_OK);
    const isHashable = stats.isFile() && readable;
    const stat = {
      exists: true,
      path,
      ...describeStats(stats),
      readable,
      writeable: allows(path, constants.W_OK),
      executable: allows(path, constants.X_OK),
      pw_name: (await findAccount('passwd', stats.uid, context.machine))?.name,
      gr_name: (await findAccount('group', stats.gid, context.machine))?.name,
      ...(stats.isSymbolicLink() && { lnk_target: readlinkSync(path), lnk_source: followLinks(path) }),
      ...(isHashable && args.get_checksum && { checksum: await hashFile(path, args.checksum_algorithm) }),
      ...(isHashable && args.get_md5 && { md5: await hashFile(path, 'md5') }),
      ...(args.get_mime && (await mimeType(path, stats, context))),
      ...(args.get_attributes && { attr_flags: (await ask(['lsattr', '-d'], path, context)).replace(/ .*|-/gs, '') }),
    };
    return { stat };
  },
});

function allows(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}

async function mimeType(path: string, stats: Stats, context: ModuleContext): Promise<Record<string, string>> {
  const answer = stats.isDirectory()
    ? 'inode/directory; charset=binary'
    : await ask(['file', '-b', '--mime'], path, context);
  const [, mimetype = 'unknown', charset = 'unknown'] = /^(\S+); charset=(\S+)/.exec(answer) ?? [];
  return { mimetype, charset };
}

/** A program's output for the path. Empty if the program is not installed. */
async function ask([name = '', ...flags]: string[], path: string, { machine }: ModuleContext): Promise<string> {
  const tool = machine.findTool([name]);
  return tool ? (await machine.run([tool, ...flags, resolve(path)])).stdout : '';
}

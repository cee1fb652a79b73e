import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { splitShellWords } from '../../../common/shell-words.ts';
import { type Endpoint, STRICT_HOST_KEY_CHECKING } from './endpoint.ts';

/**
 * Asks `ssh -G` for the host, user and host key policy when the configuration has blocks that only ssh can judge.
 * We need them to set StrictHostKeyChecking on ssh's command line, and to skip sudo for the login user.
 */
export async function asOpensshSeesIt(endpoint: Endpoint): Promise<Endpoint> {
  const { login, options, unjudged } = endpoint;
  if (unjudged.length === 0 && !options.isYes('canonicalizehostname')) return endpoint;
  const given = [...(login.user === undefined ? [] : ['-l', login.user]), ...splitShellWords(login.sshArguments ?? '')];
  // If this fails, so does the login, which then says why.
  const { stdout } = await promisify(execFile)(login.sshExecutable ?? 'ssh', ['-G', ...given, '--', login.host]).catch(
    () => ({ stdout: '' }),
  );
  const value = (keyword: string): string | undefined => new RegExp(`^${keyword} (.+)$`, 'm').exec(stdout)?.[1];
  const checking = value('stricthostkeychecking') ?? '';
  // `ask` is also what ssh prints when nothing is set.
  const configured = checking === 'ask' ? undefined : STRICT_HOST_KEY_CHECKING.get(checking);
  return {
    ...endpoint,
    host: value('hostname') ?? endpoint.host,
    user: value('user') ?? endpoint.user,
    hostKeyChecking: login.hostKeyChecking ?? configured ?? (stdout ? endpoint.hostKeyChecking : 'strict'),
  };
}

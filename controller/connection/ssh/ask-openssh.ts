import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { splitShellWords } from '../../../common/shell-words.ts';
import { type Endpoint, STRICT_HOST_KEY_CHECKING } from './endpoint.ts';

/**
 * We pass ssh the host key check, and skip sudo for the login user, so we must know both. Where blocks may apply that
 * only ssh can judge, `ssh -G` tells.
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

import { errorCode, SstkError } from '../../common/errors.ts';
import { bmcOrigin } from '../bmc/socket.ts';
import { type BmcSettings, Machine } from '../machine/machine.ts';
import { readDeviceId } from './device-id.ts';
import type { Ipmi } from './ipmi.ts';
import { exchangeWithTool, type NoIpmi, type ToolRun } from './open.ts';

const SCHEME = /^\s*ipmi:\/\//i;
const TIMEOUT_MS = 60_000;
/** Some BMCs take only one of these. */
const CIPHER_SUITES = ['17', '3'];
/** What ipmitool says of a refused suite. No password has been tried by then. */
const WRONG_SUITE = /open session response|cipher suite/i;

/** Whether the inventory says that this BMC speaks IPMI alone. */
export function isIpmiAddress({ url = '' }: BmcSettings): boolean {
  return SCHEME.test(url);
}

/** IPMI 2.0 over the network, through the ipmitool of the machine that the task runs on. */
export async function openIpmiLan(machine: Machine): Promise<Ipmi | NoIpmi> {
  const { bmc } = machine;
  if (!bmc.url || !bmc.user) {
    return { reason: 'no BMC and account are set', remedy: 'Set sstk_bmc_url, sstk_bmc_user and sstk_bmc_password.' };
  }
  // The program reaches only the address that it is given, so it may be that of another machine than the server.
  const tool = (machine.elsewhere ? new Machine({}) : machine).findTool(['ipmitool']);
  if (!tool) return { reason: 'ipmitool is not installed', remedy: 'Install it on the machine that calls the BMC.' };
  const { host, port } = addressOf(bmc);
  const login = ['-I', 'lanplus', '-H', host, '-p', port, '-U', bmc.user, '-E'];
  const env = { IPMITOOL_PASSWORD: bmc.password ?? '', IPMI_PASSWORD: bmc.password ?? '' };
  let said = '';
  for (const suite of CIPHER_SUITES) {
    const run: ToolRun = async (args) => {
      const result = await machine.run([tool, ...login, '-C', suite, ...args], { env, timeoutMs: TIMEOUT_MS });
      said = result.stderr.trim();
      return result;
    };
    const ipmi: Ipmi = { route: 'lanplus', exchange: (request) => exchangeWithTool(run, request) };
    try {
      await readDeviceId(ipmi);
      return ipmi;
    } catch (error) {
      if (errorCode(error) !== 'IPMI_UNREACHABLE') throw error;
      if (!WRONG_SUITE.test(said)) break;
    }
  }
  throw new SstkError('IPMI_UNREACHABLE', `no IPMI session with ${host} port ${port}: ${said.split('\n')[0]}`, {
    hint: 'Check the account and password. IPMI over LAN is off on most iLOs, and sstk never turns it on.',
  });
}

/** The port of an https address is the web server's, so only `ipmi://` can name another than 623. */
function addressOf(bmc: BmcSettings): { host: string; port: string } {
  const { hostname } = bmcOrigin({ url: bmc.url?.replace(SCHEME, 'https://') });
  const port = isIpmiAddress(bmc) ? new URL(bmc.url ?? '').port : '';
  return { host: hostname.replace(/^\[|\]$/g, ''), port: port || '623' };
}

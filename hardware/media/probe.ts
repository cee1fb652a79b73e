import { once } from 'node:events';
import { get as getHttp, type IncomingMessage } from 'node:http';
import { get as getHttps } from 'node:https';
import { errorCode } from '../../common/errors.ts';
import { unfitUrl } from './url.ts';

const PATIENCE_MS = 5000;
const TO_SKIP = 'If the BMC gets another answer than this machine, set check_url: false.';

/**
 * Asks for one byte, as a BMC would. It throws if the answer shows that the disc cannot work. It returns a doubt if
 * there is no telling from here, since the BMC's network may reach what this machine cannot.
 */
export async function probeImage(url: string, signal: AbortSignal): Promise<string | undefined> {
  const status = await statusOfFirstByte(new URL(url), signal);
  if (status === 206) return undefined;
  if (status === 200) {
    throw unfitUrl(
      'its web server ignores Range, and a BMC reads a disc in pieces',
      `Use a server that answers 206, which Python's http.server does not, or let sstk serve the file with src. ${TO_SKIP}`,
    );
  }
  if (status === 404 || status === 410) throw unfitUrl(`its web server has no such file (HTTP ${status})`, TO_SKIP);
  if (typeof status === 'string') return `the URL could not be checked from here (${status}), so it is left to the BMC`;
  const isRedirect = status >= 300 && status < 400;
  return `the URL answers HTTP ${status} from here${isRedirect ? ', and a BMC may not follow a redirect' : ''}`;
}

/** The HTTP status, or why there is none. */
async function statusOfFirstByte(url: URL, signal: AbortSignal): Promise<number | string> {
  const options = { headers: { Range: 'bytes=0-0' }, agent: false, signal };
  let timer: NodeJS.Timeout | undefined;
  try {
    const request = (url.protocol === 'https:' ? getHttps : getHttp)(url, options).on('error', () => {});
    timer = setTimeout(() => request.destroy(new Error(`no answer in ${PATIENCE_MS / 1000} s`)), PATIENCE_MS);
    const [response] = (await once(request, 'response')) as [IncomingMessage];
    response.on('error', () => {}).destroy();
    return Number(response.statusCode);
  } catch (error) {
    signal.throwIfAborted();
    return errorCode(error) ?? (error as Error).message;
  } finally {
    clearTimeout(timer);
  }
}

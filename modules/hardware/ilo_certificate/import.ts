import type { KeyObject, X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { hasCode, SstkError } from '../../../common/errors.ts';
import { poll } from '../../../common/poll.ts';
import { parseRequest } from '../../../formats/signing-request.ts';
import { bmcOrigin } from '../../../hardware/bmc/socket.ts';
import { servedCertificate } from '../../../hardware/certificate/served.ts';
import { refuseDuringFlash } from '../../kit/flash-guard.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { failure, type ModuleResult } from '../../kit/result.ts';
import { changeOf, describeCertificate, type Ilo } from './ilo.ts';
import type { CertificateArgs } from './schema.ts';

const IMPORT_SECONDS = 300;
/** How long an iLO may go on serving the old certificate before it is taken to need a restart from us. */
const OWN_RESTART_SECONDS = 60;

type Import = Ilo & { served: X509Certificate; certificate: X509Certificate };

export async function importCertificate(
  { served, ...rest }: Ilo & { certificate: X509Certificate },
  args: CertificateArgs,
  context: ModuleContext,
): Promise<ModuleResult> {
  if (!served) {
    throw new SstkError('BMC_URL', 'an import is confirmed by the certificate that is served, so it needs HTTPS', {
      hint: 'Begin sstk_bmc_url with https://.',
    });
  }
  const job = { ...rest, served };
  const [before, after] = [served.fingerprint256, job.certificate.fingerprint256];
  if (before === after) return {};
  await checkFit(job, args, context);
  const planned = changeOf('fingerprint', { before, after }, context.diff);
  await refuseDuringFlash(context, 'a new certificate, which restarts the iLO,');
  if (context.check) return planned;

  await context.beginWrite();
  const wantsRestart = await job.driver.import(job.certificate.toString()).catch(unlessLost);
  try {
    if (wantsRestart) await job.driver.restart().catch(unlessLost);
    const seconds = args.timeout ?? IMPORT_SECONDS;
    return {
      ...planned,
      ...describeCertificate(await waitUntilServed(job, { seconds, mayRestart: wantsRestart === false })),
    };
  } catch (error) {
    return { ...failure(error), ...describeCertificate(undefined), outcome: 'unknown' };
  }
}

/** An iLO that restarts can drop the connection before it replies. */
function unlessLost(error: unknown): undefined {
  if (!hasCode(error, 'BMC_UNREACHABLE', 'RIBCL_NO_ANSWER')) throw error;
  return undefined;
}

async function checkFit(job: Import, { csr }: CertificateArgs, { warn }: ModuleContext): Promise<void> {
  const { driver, served, certificate, bmc } = job;
  if (Date.parse(certificate.validTo) < Date.now()) {
    throw new SstkError('ILO_CERTIFICATE_INPUT', `the certificate expired on ${certificate.validTo}`);
  }
  const text = driver.readRequest ? await driver.readRequest() : csr?.text;
  const requested = text === undefined ? undefined : parseRequest(text, "the iLO's request").key;
  const fits = (key: KeyObject | undefined): boolean => key?.equals(certificate.publicKey) === true;
  if (!fits(requested) && !fits(served.publicKey)) {
    if (requested || driver.readRequest) {
      throw new SstkError('ILO_CERTIFICATE_KEY', "the certificate was not made for this iLO's key", {
        hint: "Nothing was sent. It is another iLO's, or a later request has voided its own. Have the current request signed.",
      });
    }
    warn("RIBCL cannot show the iLO's key, so only the iLO checks that the certificate fits. Give the request as csr");
  }
  const host = bmcOrigin(bmc).hostname.replace(/^\[|\]$/g, '');
  if (!(isIP(host) ? certificate.checkIP(host) : certificate.checkHost(host))) {
    warn(`the certificate does not name ${host}, so at that address it can be trusted only by its fingerprint`);
  }
}

/** Looks at the certificate without a login. The login goes only to a peer that has the imported one. */
async function waitUntilServed(
  { driver, bmc, served, certificate }: Import,
  { seconds, mayRestart }: { seconds: number; mayRestart: boolean },
): Promise<X509Certificate> {
  let restartAt = mayRestart ? performance.now() + Math.min(OWN_RESTART_SECONDS, seconds / 2) * 1000 : Infinity;
  let seen: X509Certificate | undefined;
  const isBack = async (): Promise<boolean> => {
    seen = await servedCertificate({ ...bmc, fingerprint: undefined, verify: false }).catch(() => undefined);
    if (seen?.fingerprint256 === certificate.fingerprint256) {
      return driver.answers({ ...bmc, fingerprint: certificate.fingerprint256 }).catch(() => false);
    }
    if (seen?.fingerprint256 !== served.fingerprint256) {
      restartAt = Infinity;
    } else if (performance.now() >= restartAt) {
      restartAt = Infinity;
      await driver.restart().catch(unlessLost);
    }
    return false;
  };
  if ((await poll(isBack, { timeoutMs: seconds * 1000, firstMs: 200, longestMs: 3000, factor: 1.5 })) && seen)
    return seen;
  const now = seen ? `serves ${seen.fingerprint256}` : 'does not answer';
  throw new SstkError(
    'ILO_RESTART',
    `${seconds} s after the import, the iLO is not back with the new certificate: it ${now}`,
    {
      hint: `Run the task again. It accepts the old certificate and the new one, ${certificate.fingerprint256}.`,
    },
  );
}

import { hasCode, SstkError } from '../../../common/errors.ts';
import { poll } from '../../../common/poll.ts';
import { parseRequest, type SigningRequest, SUBJECT_FIELDS, type Subject } from '../../../formats/signing-request.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { failure, type ModuleResult } from '../../kit/result.ts';
import { changeOf, type Ilo } from './ilo.ts';
import type { CertificateCall } from './schema.ts';

/** An iLO 4 has been seen to take twelve minutes. */
const REQUEST_SECONDS = 900;

export async function request(ilo: Ilo, args: CertificateCall, context: ModuleContext): Promise<ModuleResult> {
  const wanted = subjectIn(args);
  const text = ilo.driver.readRequest ? await ilo.driver.readRequest() : args.saved;
  const existing = text === undefined ? undefined : parseRequest(text, "the iLO's request");
  if (existing && !args.force) {
    if (hasSubject(existing, wanted)) return deliver(existing, args, context);
    refuseToVoid(existing, ilo);
  }
  const before = existing ? describeSubject(existing.subject) : null;
  const planned = changeOf('csr', { before, after: describeSubject(wanted) }, context.diff);
  if (context.check) return planned;

  // There is no `beginWrite`: the wait is long, and stopping it harms nothing.
  const fetchText = await ilo.driver.startRequest(wanted, {
    includeIp: args.include_ip,
    isStarted: args.isStarted === true,
  });
  try {
    const made = await waitFor(fetchText, args.timeout ?? REQUEST_SECONDS, context.signal);
    if (!hasSubject(made, wanted)) context.warn(`the iLO made its request for ${describeSubject(made.subject)}`);
    return { ...(await deliver(made, args, context)), ...planned };
  } catch (error) {
    return { ...failure(error), outcome: 'unknown' };
  }
}

function subjectIn(args: CertificateCall): Subject {
  const given = Object.fromEntries(SUBJECT_FIELDS.filter((field) => args[field]).map((field) => [field, args[field]]));
  return { ...given, country: args.country?.toUpperCase() };
}

function hasSubject({ subject }: SigningRequest, wanted: Subject): boolean {
  return SUBJECT_FIELDS.every((field) => wanted[field] === undefined || wanted[field] === subject[field]);
}

function describeSubject(subject: Subject): string {
  return SUBJECT_FIELDS.flatMap((field) => (subject[field] ? `${field}=${subject[field]}` : [])).join(', ');
}

/** Throws unless the old request may be replaced: its certificate is in use, or it is a new iLO's factory one. */
function refuseToVoid({ key, subject }: SigningRequest, { served }: Ilo): void {
  if (served?.publicKey.equals(key)) return;
  const isFactoryServed = served === undefined || served.issuer.includes('Default Issuer');
  if (isFactoryServed && /^Hewlett.Packard/.test(String(subject.organization))) return;
  throw new SstkError('ILO_CSR_PENDING', `the iLO has an open signing request for ${describeSubject(subject)}`, {
    hint: 'A new request would void it, and any certificate signed for it. Import that first, or set force: true.',
  });
}

async function waitFor(
  fetchText: () => Promise<string | undefined>,
  seconds: number,
  signal: AbortSignal,
): Promise<SigningRequest> {
  let text: string | undefined;
  const isReady = async (): Promise<boolean> => {
    // An iLO that is making a key can be too busy to answer.
    text = await fetchText().catch((error) => {
      if (!hasCode(error, 'BMC_UNREACHABLE', 'RIBCL_NO_ANSWER')) throw error;
      return undefined;
    });
    return text !== undefined;
  };
  await poll(isReady, { timeoutMs: seconds * 1000, firstMs: 200, longestMs: 10_000, signal }).catch((error) => {
    throw signal.aborted ? signal.reason : error;
  });
  if (text !== undefined) return parseRequest(text, "the iLO's answer");
  throw new SstkError('ILO_CSR_TIMEOUT', `the iLO had not finished its signing request after ${seconds} s`, {
    hint: 'It goes on working. Run the task again in a few minutes, without force, and it fetches that request.',
  });
}

async function deliver(made: SigningRequest, args: CertificateCall, context: ModuleContext): Promise<ModuleResult> {
  if (args.include_ip && !made.hasAddress) {
    context.warn(
      "the request holds no IP address, although include_ip is set. Have the CA add it, or use the iLO's name",
    );
  }
  if (args.dest === undefined) return { csr: made.pem };
  const { path, changed } = await context.controller.write('dest', made.pem);
  return { csr: made.pem, dest: path, changed };
}

import { SstkError } from '../../../common/errors.ts';
import { poll } from '../../../common/poll.ts';
import { isLoopback } from '../../../hardware/bmc/host-interface.ts';
import { bmcOrigin } from '../../../hardware/bmc/socket.ts';
import { type Drive, type DriveState, noLicence } from '../../../hardware/media/drive.ts';
import { probeImage } from '../../../hardware/media/probe.ts';
import { redfishDrive } from '../../../hardware/media/redfish.ts';
import { ribclDrive } from '../../../hardware/media/ribcl.ts';
import { LONG_URL, maskPasswords, unfitUrl } from '../../../hardware/media/url.ts';
import { ribclRoutes } from '../../kit/bmc-routes.ts';
import { describeValue } from '../../kit/describe-change.ts';
import type { DirectModule, ModuleContext } from '../../kit/module.ts';
import { redfishRoute } from '../../kit/redfish-route.ts';
import { type Change, failure, type ModuleResult } from '../../kit/result.ts';
import { chooseRoute, type Route, Unavailable } from '../../kit/routes.ts';
import { Changer, changesFor, discIn, holds, type Wanted } from './converge.ts';
import type { Loan, MediaCall } from './schema.ts';
import { findShelf, keepShelf } from './shelf.ts';

type Lent = Pick<Loan, 'shelf' | 'path'>;

const FIRST_REQUEST_MS = 2000;
const TO_BE_REACHED = 'Check the firewall and the route from the BMC, or set sstk_media_address and sstk_media_port.';
const NO_DRIVE = new Unavailable('the service lists no virtual CD drive', 'Enable virtual media on the BMC.');

const routes: Route<Drive>[] = [
  redfishRoute(async (redfish) => (await redfishDrive(redfish)) ?? NO_DRIVE),
  ...ribclRoutes(async (ribcl) => ribclDrive(ribcl)),
];

export const body: DirectModule<MediaCall> = {
  async run(args, context) {
    if (args.keepShelf !== undefined) return keepShelf(args.keepShelf, context).then(() => ({}));
    const { route, driver: drive } = await chooseRoute(routes, context, args.route);
    const before = await drive.read();
    const wanted = await wantedOf(args, before, context);
    const changer = new Changer(drive, before, args.timeout);
    const result = wanted && (await converge({ drive, changer, wanted }, args, context));
    if (!context.check) await settleLoans(changer.state, args, context);
    return { ...fieldsOf(changer.state), ...result, route };
  },
};

function fieldsOf(state: DriveState): ModuleResult {
  return { url: discIn(state), inserted: state.inserted, boot_once: state.bootOnce };
}

/** Undefined when the drive is only read. */
async function wantedOf(args: MediaCall, state: DriveState, context: ModuleContext): Promise<Wanted | undefined> {
  const { url, loan, earlier, boot_once: bootOnce } = args;
  if (args.onlyEarlier) return earlier && holdsLoan(state, earlier) ? {} : undefined;
  if (args.state === 'absent') return {};
  if (!loan) return url === undefined ? undefined : { url, bootOnce };
  const shelf = findShelf(loan.shelf);
  if (shelf) return { url: await shelf.lend(loan, context), bootOnce };
  throw new SstkError('VIRTUAL_MEDIA_SERVE', 'the file server has stopped', { hint: 'Run the task again.' });
}

async function converge(
  { drive, changer, wanted }: { drive: Drive; changer: Changer; wanted: Wanted },
  args: MediaCall,
  context: ModuleContext,
): Promise<ModuleResult> {
  const before = changer.state;
  const changes = changesFor(before, wanted);
  if (changes.length === 0) return {};
  const { url } = wanted;
  if (url !== undefined && !holds(before, url)) {
    if (await drive.lacksLicence()) throw noLicence();
    if (args.src === undefined) await checkUrl(url, args, context);
  }
  const planned = { changed: true, changes, ...(context.diff && { diff: diffOf(changes) }) };
  if (context.check) {
    const after = { inserted: url !== undefined, image: url, connected: true };
    return { ...planned, ...fieldsOf({ ...after, bootOnce: wanted.bootOnce ?? before.bootOnce }) };
  }

  await context.beginWrite();
  try {
    await changer.reach(wanted);
    return planned;
  } catch (error) {
    const after = await drive.read().catch(() => undefined);
    changer.state = after ?? changer.state;
    const made = differences(before, changer.state);
    const outcome = { changed: made.length > 0, changes: made, ...(!after && { outcome: 'unknown' }) };
    return { ...explained(failure(error), args), ...outcome };
  }
}

async function checkUrl(url: string, args: MediaCall, { machine, signal, warn }: ModuleContext): Promise<void> {
  if (url.length > LONG_URL)
    warn(`the URL is long (${url.length} characters), and some BMCs cannot find such an image`);
  if (!args.check_url) return;
  if (isLoopback(new URL(url).hostname) && machine.bmc.url && !isLoopback(bmcOrigin(machine.bmc).hostname)) {
    throw unfitUrl('a loopback address means the BMC itself', 'Use the address by which the BMC reaches the server.');
  }
  const doubt = await probeImage(url, signal);
  if (doubt) warn(doubt);
}

/** Adds the likely cause to a BMC's refusal, which may quote the URL and its password. */
function explained(failed: ModuleResult, { url, loan }: MediaCall): ModuleResult {
  const msg = maskPasswords(String(failed.msg));
  if (failed.error_code === 'VIRTUAL_MEDIA_LICENCE') return { ...failed, msg };
  if (loan && requestsFor(loan) === 0) {
    return { ...failed, msg: `${msg}. The BMC never asked for the file`, hint: failed.hint ?? TO_BE_REACHED };
  }
  if (url === undefined || url.length <= LONG_URL) return { ...failed, msg };
  return { ...failed, msg, hint: `The URL may be too long, at ${url.length} characters. Try a shorter one.` };
}

function differences(before: DriveState, after: DriveState): Change[] {
  return [
    { name: 'url', before: discIn(before), after: discIn(after) },
    { name: 'boot_once', before: before.bootOnce, after: after.bootOnce },
  ].filter((change) => change.before !== change.after);
}

function diffOf(changes: Change[]): ModuleResult['diff'] {
  const side = (which: 'before' | 'after'): string =>
    changes.map((change) => `${change.name}: ${describeValue(change[which])}\n`).join('');
  return { before: side('before'), after: side('after') };
}

function holdsLoan({ inserted, image }: DriveState, { path }: Lent): boolean {
  return inserted && image?.endsWith(path) === true;
}

function requestsFor({ shelf, path }: Lent): number | undefined {
  return findShelf(shelf)?.offers.get(path)?.requests;
}

/** Stops serving what has left the drive, and says so when the BMC has not read what it was given. */
async function settleLoans(state: DriveState, { loan, earlier }: MediaCall, { warn }: ModuleContext): Promise<void> {
  if (earlier && !holdsLoan(state, earlier)) {
    if (requestsFor(earlier) === 0) warn(`the BMC never asked for the file that sstk served to it. ${TO_BE_REACHED}`);
    findShelf(earlier.shelf)?.offers.delete(earlier.path);
  }
  if (!loan || !holdsLoan(state, loan)) return;
  const hasAsked = async (): Promise<boolean> => requestsFor(loan) !== 0;
  if (await poll(hasAsked, { timeoutMs: FIRST_REQUEST_MS, firstMs: 10, longestMs: 200 })) return;
  warn(`the BMC shows the disc, but has not asked for the file yet. ${TO_BE_REACHED}`);
}

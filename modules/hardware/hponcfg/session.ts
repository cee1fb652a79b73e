import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, errorCode, SstkError } from '../../../common/errors.ts';
import { isLoopback, locateBmc } from '../../../hardware/bmc/host-interface.ts';
import { bmcOrigin } from '../../../hardware/bmc/socket.ts';
import type { BmcSettings } from '../../../hardware/machine/machine.ts';
import { Redfish } from '../../../hardware/redfish/service.ts';
import { openHponcfg } from '../../../hardware/ribcl/hponcfg.ts';
import { openRibcl } from '../../../hardware/ribcl/network.ts';
import type { Tag } from '../../../hardware/ribcl/script.ts';
import { ribclRoutes } from '../../kit/bmc-routes.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { redfishRoute } from '../../kit/redfish-route.ts';
import { chooseRoute, type Route } from '../../kit/routes.ts';
import { sameLogin } from './plan-users.ts';
import { redfishDriver } from './redfish-driver.ts';
import { ribclDriver } from './ribcl-driver.ts';
import type { IloDriver, IloState, Step, Write } from './types.ts';

export const routes: Route<IloDriver>[] = [
  ...ribclRoutes(async (ribcl) => ribclDriver(ribcl)),
  redfishRoute(redfishDriver),
];

/** An iLO keeps answering for a moment after it has announced a restart. */
const GOING_DOWN_MS = 8000;
const POLL_MS = { first: 100, longest: 3000 };
/** Answers that show the iLO is back, and that waiting longer would not mend. */
const FINAL_ANSWERS = ['RIBCL_LOGIN', 'BMC_LOGIN', 'BMC_CERTIFICATE'];

/** A task's way to the iLO. It stays on one route, and follows the iLO through restarts and changes of login. */
export class Session {
  readonly route: string;
  driver: IloDriver;
  bmc: BmcSettings;
  restarted = false;
  /** Factory defaults took our login or the iLO's address with them. */
  shutOut = false;
  /** The names of the changes that the iLO has taken. */
  readonly sent = new Set<string>();
  /** What those writes returned. */
  readonly answers: Tag[] = [];
  readonly #context: ModuleContext;
  readonly #timeoutMs: number;

  static async open(context: ModuleContext, only: string, restartSeconds: number): Promise<Session> {
    const { route, driver } = await chooseRoute(routes, context, only);
    return new Session(context, { route, driver }, restartSeconds * 1000);
  }

  constructor(context: ModuleContext, chosen: { route: string; driver: IloDriver }, timeoutMs: number) {
    const located = chosen.route === 'redfish' ? locateBmc(context.machine) : context.machine.bmc;
    this.bmc = 'reason' in located ? context.machine.bmc : located;
    this.route = chosen.route;
    this.driver = chosen.driver;
    this.#context = context;
    this.#timeoutMs = timeoutMs;
  }

  get isRemote(): boolean {
    return this.route !== 'hponcfg';
  }

  get reachedByName(): boolean {
    const host = this.bmc.url && bmcOrigin(this.bmc).hostname.replace(/^\[|\]$/g, '');
    return Boolean(host && !isIP(host) && !isLoopback(host));
  }

  /** Sends one write, and returns once the iLO can take the next. */
  async perform({ stage, write, changes }: Step, before: IloState): Promise<void> {
    if (write.kind === 'reset' && write.how === 'restart' && this.restarted) return;
    let lost: unknown;
    const {
      restarting,
      notices,
      data = [],
    } = await this.driver.write(write).catch((error) => {
      const restarts = write.kind === 'reset' || (write.kind === 'settings' && write.restarts);
      if (!restarts || !/^(?:RIBCL_NO_ANSWER|BMC_UNREACHABLE)$/.test(errorCode(error) ?? '')) throw error;
      lost = error;
      return { restarting: true, notices: [], data: [] };
    });
    for (const { name } of changes) this.sent.add(name);
    this.answers.push(...data);
    for (const notice of notices) this.#context.warn(`the iLO said: ${notice}`);
    // A write that closes the way in leaves nothing to wait for.
    const closing = stage === 'closing' && this.isRemote;
    if (closing && lost) throw lost;
    if (write.kind === 'edit-user' && sameLogin(write.login, this.bmc.user)) await this.#followLogin(write, closing);
    if (!restarting) return;
    if (closing && write.kind !== 'reset') return;
    const wentDown = await this.#goesDown();
    // A lost reply is taken for a restart only if one was seen, and a bare restart has no read-back to confirm it.
    if (lost && (!wentDown || (write.kind === 'reset' && errorCode(lost) === 'BMC_UNREACHABLE'))) throw lost;
    // Newer firmware moves a port without restarting.
    this.restarted ||= wentDown || stage !== 'ports';
    await this.#comesBack([this.bmc, ...this.#movedBy(write, before)]).catch((error) => {
      if (!closing) throw error;
      this.shutOut = true;
    });
  }

  async #followLogin({ edit }: Extract<Write, { kind: 'edit-user' }>, closing: boolean): Promise<void> {
    if (!edit.login && !edit.password) return;
    this.bmc = { ...this.bmc, user: edit.login ?? this.bmc.user, password: edit.password ?? this.bmc.password };
    this.#context.warn('the login that the inventory uses has changed: update sstk_bmc_user and sstk_bmc_password');
    await this.#reopen(this.bmc).catch((error) => {
      if (!closing) throw error;
    });
  }

  async #goesDown(): Promise<boolean> {
    const deadline = Date.now() + Math.min(GOING_DOWN_MS, this.#timeoutMs);
    for (let pause = POLL_MS.first; Date.now() < deadline; pause = longer(pause)) {
      await sleep(Math.min(pause, deadline - Date.now()));
      if (
        await this.#reopen(this.bmc).then(
          () => false,
          () => true,
        )
      )
        return true;
    }
    return false;
  }

  async #comesBack(candidates: BmcSettings[]): Promise<void> {
    const deadline = Date.now() + this.#timeoutMs;
    let last: unknown;
    for (let pause = POLL_MS.first; last === undefined || Date.now() < deadline; pause = longer(pause)) {
      await sleep(pause);
      for (const bmc of candidates) {
        try {
          return await this.#reopen(bmc);
        } catch (error) {
          if (FINAL_ANSWERS.includes(errorCode(error) ?? '')) throw error;
          last = error;
        }
      }
    }
    throw new SstkError(
      'ILO_RESTART',
      `the iLO did not come back in ${this.#timeoutMs / 1000} s: ${describeError(last)}`,
      {
        hint: 'It accepted the change. If its address is now another, set sstk_bmc_url and run again to confirm.',
      },
    );
  }

  /** Where the iLO will be, if the inventory's URL holds the very address or port that this write replaces. */
  #movedBy(write: Write, { settings }: IloState): BmcSettings[] {
    if (!this.isRemote || write.kind !== 'settings') return [];
    const url = bmcOrigin(this.bmc);
    const [address, port] = [write.values.get('IP_ADDRESS'), write.values.get('HTTPS_PORT')];
    // A loopback URL is a tunnel, which a new address on the iLO does not move.
    if (address && !isLoopback(url.hostname) && url.hostname === settings.network?.get('IP_ADDRESS'))
      url.hostname = address;
    if (port && (url.port || '443') === settings.global_settings?.get('HTTPS_PORT')) url.port = port;
    return url.origin === bmcOrigin(this.bmc).origin ? [] : [{ ...this.bmc, url: url.origin }];
  }

  async #reopen(bmc: BmcSettings): Promise<void> {
    this.driver = await (this.route === 'redfish' ? this.#openRedfish(bmc) : this.#openRibcl(bmc));
    if (bmc.url !== this.bmc.url) this.#context.warn(`the iLO is now at ${bmc.url}: update sstk_bmc_url`);
    this.bmc = bmc;
  }

  async #openRibcl(bmc: BmcSettings): Promise<IloDriver> {
    const link = await (this.isRemote ? openRibcl(bmc) : openHponcfg(this.#context.machine, bmc));
    if ('reason' in link) throw new SstkError('RIBCL_NO_ANSWER', link.reason);
    return ribclDriver(link);
  }

  async #openRedfish(bmc: BmcSettings): Promise<IloDriver> {
    const redfish = await Redfish.open(bmc);
    if (!redfish) throw new SstkError('BMC_UNREACHABLE', 'its Redfish service is not up');
    this.#context.defer(() => redfish.close());
    // An iLO has few session slots, and each poll would hold one. The client logs in again when it is next used.
    return redfishDriver(redfish).finally(() => redfish.close());
  }
}

function longer(pause: number): number {
  return Math.min(pause * 1.5, POLL_MS.longest);
}

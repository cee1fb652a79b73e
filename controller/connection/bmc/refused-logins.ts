import type { ModuleResult } from '../../../modules/kit/result.ts';
import type { BmcSettings } from '../../../payload/protocol/request.ts';

type Refusal = NonNullable<BmcSettings['refused']>;

/** The logins that BMCs have refused in this run. Later tasks are told, so that they send nothing. */
export class RefusedLogins {
  readonly #byAddress = new Map<string, Map<string, Refusal>>();

  /** The settings, with the refusal that this login has met. */
  mark(host: string, bmc: BmcSettings): BmcSettings {
    return { ...bmc, refused: this.#byAddress.get(addressOf(host, bmc))?.get(loginOf(bmc)) };
  }

  /** Takes the news out of a task's result. `setLogins` says that the task may have made a refused login valid. */
  learn(
    { bmc_refusal: said, ...result }: ModuleResult,
    { host, bmc, setLogins }: { host: string; bmc: BmcSettings; setLogins: boolean },
  ): ModuleResult {
    const address = addressOf(host, bmc);
    if (setLogins) {
      this.#byAddress.delete(address);
    } else if (said) {
      const { code, message } = said as Record<string, unknown>;
      const refusal: Refusal = { code: code === 'RIBCL_LOGIN' ? code : 'BMC_LOGIN', message: String(message) };
      this.#byAddress.set(address, (this.#byAddress.get(address) ?? new Map()).set(loginOf(bmc), refusal));
    }
    return result;
  }
}

/** The host counts too: every server's host interface has the same address, and no host may speak for another. */
function addressOf(host: string, { url }: BmcSettings): string {
  return JSON.stringify([host, url]);
}

function loginOf({ user, password }: BmcSettings): string {
  return JSON.stringify([user, password]);
}

import type { Target } from '../connection/types.ts';

/** The certificates that this run has given to BMCs. Each takes the place of its host's `sstk_bmc_fingerprint`. */
export class BmcPins {
  readonly #fingerprints = new Map<string, string>();

  set(target: Target, fingerprint: string): void {
    this.#fingerprints.set(keyOf(target), fingerprint);
  }

  applyTo(target: Target): Target {
    const pinned = (): string | undefined =>
      this.#fingerprints.size > 0 ? this.#fingerprints.get(keyOf(target)) : undefined;
    return { ...target, variable: (name) => (name === 'sstk_bmc_fingerprint' && pinned()) || target.variable(name) };
  }
}

/** The host counts too, since every server's host interface has the same address. */
function keyOf(target: Target): string {
  return JSON.stringify([target.hardware?.host ?? target.name, target.variable('sstk_bmc_url')]);
}

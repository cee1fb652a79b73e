import type { Sources } from '../../../../hardware/discovery/sources.ts';

/** By Ansible's names, without `ansible_`. */
export type Facts = Record<string, unknown>;
export type Collector = (sources: Sources, options: GatherOptions) => Facts | Promise<Facts>;

export interface GatherOptions {
  environment: Record<string, string>;
  timeoutSeconds: number;
  factPath?: string;
  warn?(message: string): void;
}

/** The result, or undefined if it fails or takes too long. */
export function withinSeconds<T>(seconds: number, work: Promise<T>): Promise<T | undefined> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, seconds * 1000, undefined);
    work.then(resolve, () => resolve(undefined)).finally(() => clearTimeout(timer));
  });
}

import { resolve } from 'node:path';
import { SstkError } from '../../common/errors.ts';
import { expandHome } from '../../common/home.ts';
import { parseBoolean } from '../../modules/kit/arguments.ts';
import type { Target } from './types.ts';

/** A host's connection variables by type. Each reader takes the spellings of one variable, strongest first. */
export class ConnectionVariables {
  readonly #target: Target;

  constructor(target: Target) {
    this.#target = target;
  }

  text(...names: string[]): string | undefined {
    return this.#read(names, 'text', (text) => text);
  }

  flag(...names: string[]): boolean | undefined {
    return this.#read(names, 'true or false', parseBoolean);
  }

  port(...names: string[]): number | undefined {
    return this.#read(names, 'a port from 1 to 65535', parsePort);
  }

  seconds(...names: string[]): number | undefined {
    return this.#read(names, 'a number of seconds', (text) => (Number(text) > 0 ? Number(text) : undefined));
  }

  isBlank(name: string): boolean {
    return this.#target.variable(name) === '';
  }

  /** A list, or text with colons between the items. */
  list(name: string): string[] {
    const value = this.#target.variable(name);
    const items = Array.isArray(value) ? value.map(String) : (this.text(name)?.split(':') ?? []);
    return items.filter((item) => item !== '');
  }

  #read<T>(names: string[], wanted: string, convert: (text: string) => T | undefined): T | undefined {
    for (const name of names) {
      const value = this.#target.variable(name);
      if (value === undefined || value === null || value === '') continue;
      const converted = typeof value === 'object' ? undefined : convert(String(value));
      if (converted !== undefined) return converted;
      throw badSetting(`${name} must be ${wanted}${typeof value === 'object' ? '' : `, not '${value}'`}`);
    }
    return undefined;
  }
}

export function parsePort(text: string): number | undefined {
  return /^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= 65535 ? Number(text) : undefined;
}

export function badSetting(message: string, hint?: string): SstkError {
  return new SstkError('CONNECTION_SETTING', message, { hint });
}

/** A path on the controller, with `~` and `$HOME` expanded. */
export function controllerPath(path: string): string {
  return resolve(expandHome(path.replace(/^(?:\$HOME|\$\{HOME\})(?=\/|$)/, '~')));
}

import { type Location, SstkError } from '../../../common/errors.ts';
import { didYouMean } from '../../../common/nearest.ts';
import { LONGEST_NAME, LONGEST_PASSWORD, PRIVILEGE_LEVELS, type PrivilegeLevel } from '../../../hardware/ipmi/users.ts';
import { parseBoolean } from '../../kit/arguments.ts';
import { FIELDS } from './fields.ts';

export interface WantedUser {
  id?: number;
  name?: string;
  password?: string;
  privilege?: PrivilegeLevel;
  enabled?: boolean;
  absent?: boolean;
  at?: Location;
}

const USER_KEYS = ['id', 'name', 'password', 'privilege_level', 'enabled', 'state'];
const PRIVILEGE_ALIASES: Record<string, PrivilegeLevel> = { admin: 'administrator', none: 'no_access' };

/** Collects what a file or a task asks for. A field that is wrong goes into `problems`, and the rest still counts. */
export class Wanted {
  /** Canonical values by YAML name. A proprietary field is here too, as written. */
  readonly fields = new Map<string, { value: string; at?: Location }>();
  readonly users: WantedUser[] = [];
  readonly problems: SstkError[] = [];

  reject(message: string, at?: Location, hint?: string): undefined {
    this.problems.push(new SstkError('LO100_FIELD', message, { at, hint }));
    return undefined;
  }

  addField(name: string, written: string, at?: Location): void {
    const field = FIELDS[name];
    const bytes = field?.encode(written.trim());
    if (field && !bytes) this.reject(`${name} must be ${field.expected}, not '${written}'`, at);
    else this.fields.set(name, { value: (bytes && field?.decode(Buffer.from(bytes))) ?? written, at });
  }

  /** A user with any fault is left out whole: half an account is worse than none. */
  addUser(given: Record<string, string | undefined>, at?: Location): void {
    const faults = this.problems.length;
    const check = <T>(key: string, expected: string, read: (text: string) => T | undefined): T | undefined => {
      const text = given[key];
      if (text === undefined) return undefined;
      return (
        read(text) ??
        this.reject(`a user's ${key} must be ${expected}${key === 'password' ? '' : `, not '${text}'`}`, at)
      );
    };
    const ascii = (longest: number) => (text: string) =>
      text.length <= longest && /^[ -~]*$/.test(text) ? text : undefined;
    const user: WantedUser = {
      id: check('id', 'from 1 to 63', (text) =>
        /^\s*0*(?:[1-9]|[1-5]\d|6[0-3])\s*$/.test(text) ? Number(text) : undefined,
      ),
      name: check('name', `at most ${LONGEST_NAME} ASCII characters`, ascii(LONGEST_NAME)),
      // An empty attribute is how a file says nothing about a password.
      password: check('password', `at most ${LONGEST_PASSWORD} ASCII characters`, ascii(LONGEST_PASSWORD)) || undefined,
      privilege: check('privilege_level', `one of ${Object.keys(PRIVILEGE_LEVELS).join(', ')}`, privilegeNamed),
      enabled: check('enabled', 'yes or no', parseBoolean),
      absent: check('state', 'present or absent', (text) =>
        /^(?:present|absent)$/i.test(text) ? /^a/i.test(text) : undefined,
      ),
      at,
    };
    for (const key of Object.keys(given).filter((each) => !USER_KEYS.includes(each))) {
      this.reject(`a user has no '${key}'`, at, didYouMean(key, USER_KEYS));
    }
    if (given.id === undefined && !given.name) this.reject('a user needs an id or a name', at);
    const twin = this.users.find(({ id, name }) => (id && id === user.id) || (name && name === user.name));
    if (twin) this.reject(`user ${twin.name || twin.id} is given twice`, at);
    if (this.problems.length === faults) this.users.push(user);
  }
}

function privilegeNamed(text: string): PrivilegeLevel | undefined {
  const name = text.trim().toLowerCase().replace(/[ -]/, '_');
  if (Object.hasOwn(PRIVILEGE_LEVELS, name)) return name as PrivilegeLevel;
  return Object.hasOwn(PRIVILEGE_ALIASES, name) ? PRIVILEGE_ALIASES[name] : undefined;
}

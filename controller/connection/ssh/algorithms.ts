import type { Algorithms } from 'ssh2';
import { configError } from './config.ts';
import type { Endpoint } from './endpoint.ts';
import { matchesPatterns } from './patterns.ts';

interface Family {
  option: string;
  usual: string[];
  /** Offered only to a host that asks for them. */
  legacy: string[];
}

const FAMILIES = {
  kex: {
    option: 'kexalgorithms',
    usual: [
      'curve25519-sha256',
      'curve25519-sha256@libssh.org',
      'ecdh-sha2-nistp256',
      'ecdh-sha2-nistp384',
      'ecdh-sha2-nistp521',
      'diffie-hellman-group14-sha256',
      'diffie-hellman-group16-sha512',
      'diffie-hellman-group18-sha512',
    ],
    // Group exchange comes last, as checking the server's group can stall every host for many seconds.
    legacy: [
      'diffie-hellman-group14-sha1',
      'diffie-hellman-group1-sha1',
      'diffie-hellman-group-exchange-sha256',
      'diffie-hellman-group-exchange-sha1',
    ],
  },
  serverHostKey: {
    option: 'hostkeyalgorithms',
    usual: [
      'ssh-ed25519',
      'ecdsa-sha2-nistp256',
      'ecdsa-sha2-nistp384',
      'ecdsa-sha2-nistp521',
      'rsa-sha2-512',
      'rsa-sha2-256',
    ],
    legacy: ['ssh-rsa', 'ssh-dss'],
  },
  cipher: {
    option: 'ciphers',
    usual: [
      'aes128-gcm@openssh.com',
      'aes256-gcm@openssh.com',
      'aes128-ctr',
      'aes192-ctr',
      'aes256-ctr',
      'chacha20-poly1305@openssh.com',
    ],
    legacy: ['aes256-cbc', 'aes192-cbc', 'aes128-cbc', '3des-cbc'],
  },
  hmac: {
    option: 'macs',
    usual: [
      'hmac-sha2-256-etm@openssh.com',
      'hmac-sha2-512-etm@openssh.com',
      'hmac-sha2-256',
      'hmac-sha2-512',
      'hmac-sha1-etm@openssh.com',
      'hmac-sha1',
    ],
    legacy: ['hmac-sha1-96', 'hmac-md5', 'hmac-md5-96'],
  },
} satisfies Record<string, Family>;

export const LEGACY_HINT = 'If it is an old server, set sstk_ssh_legacy_algorithms=true for it.';

/** What to offer a server. Host key algorithms for the key types on record come first. */
export function algorithmsFor(endpoint: Endpoint, knownKeyTypes: string[]): Algorithms {
  const isKnown = (name: string): boolean => knownKeyTypes.includes(name.replace(/^rsa-sha2-.*/, 'ssh-rsa'));
  const hostKeys = offer(FAMILIES.serverHostKey, endpoint);
  return {
    kex: offer(FAMILIES.kex, endpoint),
    serverHostKey: [...hostKeys.filter(isKnown), ...hostKeys.filter((name) => !isKnown(name))],
    cipher: offer(FAMILIES.cipher, endpoint),
    hmac: offer(FAMILIES.hmac, endpoint),
    compress: ['none'],
  } as Algorithms;
}

/** The same opt-in, as options for the system's ssh. */
export function legacyOptions(): string[] {
  return [
    'KexAlgorithms=+diffie-hellman-group14-sha1,diffie-hellman-group1-sha1',
    'HostKeyAlgorithms=+ssh-rsa',
    'PubkeyAcceptedKeyTypes=+ssh-rsa',
    `Ciphers=+${FAMILIES.cipher.legacy.join(',')}`,
  ];
}

/** An ssh option replaces the list, or with `+`, `-` or `^` adds to it, removes from it or goes first. */
function offer({ option, usual, legacy }: Family, { login, options }: Endpoint): string[] {
  const base = login.legacyAlgorithms ? [...usual, ...legacy] : usual;
  const [, operator, list] = /^([+^-]?)(.+)$/.exec(options.word(option) ?? '') ?? [];
  if (list === undefined) return base;
  const named = list
    .split(',')
    .flatMap((pattern) => [...usual, ...legacy].filter((name) => matchesPatterns(name, [pattern])));
  const listed =
    operator === '-'
      ? base.filter((name) => !named.includes(name))
      : [...(operator === '+' ? base : []), ...named, ...(operator === '^' ? base : [])];
  // The host's variable beats a list in ssh_config, such as a distribution's crypto policy.
  const { at } = options.get(option) ?? {};
  const chosen = [...new Set([...listed, ...(login.legacyAlgorithms && at ? legacy : [])])];
  // ssh2 takes an empty list for its own defaults.
  if (chosen.length === 0)
    throw configError(`${option} ${operator}${list} leaves the built-in client no algorithm`, at);
  return chosen;
}

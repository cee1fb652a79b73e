/** What the columns that are no variables stand for. No heading gives a variable such a name. */
export const HOST = 'host name';
export const GROUPS = 'list of groups';

const BMC = '(?:hpe?)?(?:ilo\\d?|bmc|ipmi|idrac|oob|lom)';
const ADDRESS = '(?:ip(?:v[46])?(?:addr|address|adresse)?)';
const USER = '(?:user|username|login|loginname|account)';
const PASSWORD = '(?:password|passwd|pass|pwd|pw)';
const SYSTEM = '(?:os|ssh|host|server|primary)';

/**
 * Headings in lower case, without spaces and punctuation. Of two columns with one meaning, that with the earlier pattern
 * has it, and the other is an ordinary variable.
 */
const SPELLINGS: Record<string, string[]> = {
  [HOST]: [
    'name|inventoryhostname',
    'hostname',
    'host',
    '(?:server|node|device|system|computer)name',
    'fqdn',
    'server|node',
  ],
  [GROUPS]: ['groups?|(?:ansible|host)groups?'],
  ansible_host: [`ansiblehost|${SYSTEM}?${ADDRESS}`],
  ansible_port: ['ansibleport|sshport'],
  ansible_user: [`ansibleuser|(?:os|ssh)${USER}`],
  ansible_password: [`ansiblepassword|(?:os|ssh)${PASSWORD}`],
  sstk_bmc_url: [`sstkbmcurl|${BMC}(?:url|addr|address|${ADDRESS})`, `${BMC}(?:host|hostname|fqdn|dnsname|name)`, BMC],
  sstk_bmc_user: [`sstkbmcuser|${BMC}${USER}`],
  sstk_bmc_password: [`sstkbmcpassword|${BMC}${PASSWORD}`, `${BMC}default${PASSWORD}`],
  sstk_bmc_fingerprint: [`sstkbmcfingerprint|(?:${BMC})?(?:tls|ssl|cert|certificate)?(?:sha256)?fingerprint`],
  sstk_mac: ['sstkmac|(?:pxe|boot)mac(?:addr|address)?', 'mac(?:addr|address|adresse)?'],
  sstk_serial: ['sstkserial|(?:server|system)?serial(?:number|no|nr|num)?|sn|seriennummer|servicetag'],
};

/** These name a login without saying whose. */
const BARE_LOGIN: Record<string, RegExp> = {
  sstk_bmc_user: new RegExp(`^${USER}$`),
  sstk_bmc_password: new RegExp(`^${PASSWORD}$`),
};

const PATTERNS = Object.entries(SPELLINGS).flatMap(([meaning, spellings]) =>
  spellings.map((spelling, rank) => ({ meaning, rank, pattern: new RegExp(`^(?:${spelling})$`) })),
);

export interface Heading {
  meaning: string;
  rank: number;
}

export function knownHeading(text: string): Heading | undefined {
  const key = keyOf(text);
  return PATTERNS.find(({ pattern }) => pattern.test(key));
}

/** The BMC's variable that a heading such as `Password` would stand for. */
export function bareLogin(text: string): string | undefined {
  return Object.entries(BARE_LOGIN).find(([, pattern]) => pattern.test(keyOf(text)))?.[0];
}

/** `Rack position` becomes `rack_position`. A heading that is already written as a variable stays as it is. */
export function variableName(text: string): string {
  if (/^[a-z_]\w*$/.test(text)) return text;
  const words = text
    .normalize('NFKC')
    .toLowerCase()
    .match(/[\p{L}\p{N}]+/gu);
  return (words ?? []).join('_').replace(/^\d/, '_$&');
}

/** As a spreadsheet labels it: A, B, ..., Z, AA. */
export function columnLetter(index: number): string {
  return (index >= 26 ? columnLetter(Math.floor(index / 26) - 1) : '') + String.fromCharCode(65 + (index % 26));
}

function keyOf(text: string): string {
  return text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

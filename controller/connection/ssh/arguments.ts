import { splitShellWords } from '../../../common/shell-words.ts';
import { badSetting } from '../variables.ts';
import { type Directive, directiveOf, parseDirective } from './config.ts';

/** ssh's flags, by the option that each one sets. */
const VALUE_FLAGS: Record<string, string> = {
  B: 'bindinterface',
  b: 'bindaddress',
  c: 'ciphers',
  F: 'configfile',
  i: 'identityfile',
  J: 'proxyjump',
  l: 'user',
  m: 'macs',
  P: 'tag',
  p: 'port',
  S: 'controlpath',
};
const SWITCHES: Record<string, string> = {
  4: 'AddressFamily inet',
  6: 'AddressFamily inet6',
  A: 'ForwardAgent yes',
  a: 'ForwardAgent no',
  C: 'Compression yes',
};
/** These beat whatever came before them. Otherwise the first value wins. */
const OVERRIDING_FLAGS = 'BbcFm';
const OTHER_VALUE_FLAGS = 'DEeILOQRWw';
/** They concern ssh's own terminal, logging and sharing of connections. */
const IRRELEVANT_SWITCHES = '2kMqTtvxy';

export interface SshArguments {
  directives: Directive[];
  /** The flags that only the system's ssh knows. */
  unsupported: string[];
}

/** Reads `ansible_ssh_common_args` and the other variables that hold ssh's arguments. */
export function parseSshArguments(text: string): SshArguments {
  const words = splitShellWords(text);
  const parsed: SshArguments = { directives: [], unsupported: [] };
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, flag, rest = ''] = /^-(\w)(.*)$/s.exec(word) ?? [];
    if (flag === undefined) {
      throw badSetting(`'${word}' in the ssh arguments is not a flag`, 'Quote an option that holds spaces.');
    }
    if (flag === 'o' || VALUE_FLAGS[flag] || OTHER_VALUE_FLAGS.includes(flag)) {
      addValueFlag(parsed, flag, rest || words.shift());
      continue;
    }
    addSwitch(parsed, flag);
    if (rest) words.unshift(`-${rest}`);
  }
  return parsed;
}

function addValueFlag({ directives, unsupported }: SshArguments, flag: string, value: string | undefined): void {
  if (value === undefined) throw badSetting(`-${flag} in the ssh arguments needs a value`);
  const keyword = VALUE_FLAGS[flag];
  if (flag === 'o') directives.push(parseDirective(value));
  else if (!keyword) unsupported.push(`-${flag}`);
  else if (OVERRIDING_FLAGS.includes(flag)) directives.unshift(directiveOf(keyword, value));
  else directives.push(directiveOf(keyword, value));
}

function addSwitch({ directives, unsupported }: SshArguments, flag: string): void {
  const option = SWITCHES[flag];
  if (option) directives.unshift(parseDirective(option));
  else if (!IRRELEVANT_SWITCHES.includes(flag)) unsupported.push(`-${flag}`);
}

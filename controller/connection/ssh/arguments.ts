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

/** Reads `ansible_ssh_common_args` and its kin. */
export function parseSshArguments(text: string): SshArguments {
  const words = splitShellWords(text);
  const directives: Directive[] = [];
  const unsupported: string[] = [];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const [, flag, rest = ''] = /^-(\w)(.*)$/s.exec(word) ?? [];
    if (flag === undefined) {
      throw badSetting(`'${word}' in the ssh arguments is not a flag`, 'Quote an option that holds spaces.');
    }
    const [keyword, switched] = [VALUE_FLAGS[flag], SWITCHES[flag]];
    if (flag === 'o' || keyword || OTHER_VALUE_FLAGS.includes(flag)) {
      const value = rest || words.shift();
      if (value === undefined) throw badSetting(`-${flag} in the ssh arguments needs a value`);
      if (flag === 'o') directives.push(parseDirective(value));
      else if (keyword) directives[OVERRIDING_FLAGS.includes(flag) ? 'unshift' : 'push'](directiveOf(keyword, value));
      else unsupported.push(`-${flag}`);
      continue;
    }
    if (switched) directives.unshift(parseDirective(switched));
    else if (!IRRELEVANT_SWITCHES.includes(flag)) unsupported.push(`-${flag}`);
    if (rest) words.unshift(`-${rest}`);
  }
  return { directives, unsupported };
}

import { SstkError } from '../../../common/errors.ts';
import { nearest } from '../../../common/nearest.ts';
import type { FileFormat } from '../../../formats/file-format.ts';
import { BLOCKS, words } from './commands.ts';
import { Placeholders } from './placeholders.ts';
import { PROPERTIES } from './redfish-properties.ts';
import { readScript } from './script.ts';
import type { WantedSetting } from './types.ts';
import { canonical, faultIn } from './values.ts';
import { settle } from './wanted.ts';

/** Only the iLO knows all its settings. These are the usual ones, so that a misspelling of one can be caught offline. */
const USUAL_SETTINGS = new Set([
  ...PROPERTIES.map(({ name }) => withoutNumbers(name)),
  ...words(`ENABLE_NIC NIC_SPEED FULL_DUPLEX TIMEZONE SHARED_NETWORK_PORT ILO_FUNCT_ENABLED ENFORCE_AES OS_TRAPS
    DIR_OBJECT_DN DIR_ENABLE_GRP_ACCT DIR_KERBEROS_ENABLED TELNET_ENABLE RAWVSP_PORT SNP_PORT SNMP_ACCESS
    SNMP_V#_TRAPS IPV#_ADDRESS IPMI_DCMI_OVER_LAN_PORT TRUST_MODE`),
]);

export const format: FileFormat = {
  name: 'RIBCL script',
  position: 50,

  recognises: ({ text }) => new RegExp(`<(?:RIBCL|${BLOCKS.join('|')})\\b`, 'i').test(text),

  check(file) {
    const problems: SstkError[] = [];
    const reject = (error: SstkError): void => void problems.push(error);
    const wanted = readScript(file, { placeholders: new Placeholders(file), unknown: 'error', warn() {}, reject });
    try {
      problems.push(...settle(wanted).settings.flatMap((setting) => problemWith(setting) ?? []));
    } catch (error) {
      if (!(error instanceof SstkError)) throw error;
      error.at ??= { file: file.name };
      reject(error);
    }
    return problems.sort((a, b) => (a.at?.line ?? 0) - (b.at?.line ?? 0));
  },
};

function problemWith({ name, text, unset, at }: WantedSetting): SstkError | undefined {
  const pattern = withoutNumbers(name);
  const [close] = USUAL_SETTINGS.has(pattern) ? [] : nearest(pattern, USUAL_SETTINGS, 1);
  if (close && isSlip(pattern, close)) {
    return new SstkError('ILO_SETTING', `unknown setting ${name}`, {
      at,
      hint: `Did you mean '${close.replaceAll('#', 'n')}'?`,
    });
  }
  const fault = unset || text === '' ? undefined : faultIn(name, canonical(name, text));
  return fault === undefined ? undefined : new SstkError('ILO_VALUE', fault, { at });
}

/** The two differ only within two neighbouring letters. */
function isSlip(written: string, known: string): boolean {
  const shared = (a: string[], b: string[]): number =>
    Math.max(
      0,
      `${a.join('')}\n`.split('').findIndex((letter, index) => letter !== b[index]),
    );
  const [a, b] = [[...written], [...known]];
  const alike = shared(a, b) + shared(a.toReversed(), b.toReversed());
  return Math.max(a.length, b.length) - alike <= 2;
}

function withoutNumbers(name: string): string {
  return name.replace(/\d+/g, '#');
}

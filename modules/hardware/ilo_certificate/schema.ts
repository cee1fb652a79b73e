import { SstkError } from '../../../common/errors.ts';
import { leafIn } from '../../../formats/certificate.ts';
import { parseRequest } from '../../../formats/signing-request.ts';
import { type ArgsOf, defineSchema } from '../../kit/schema.ts';

export type CertificateArgs = ArgsOf<typeof schema>;

/** What the action adds for the body. */
export interface CertificateCall extends CertificateArgs {
  /** The request that `dest` holds already. */
  saved?: string;
  /** An earlier task started this request, and stopped waiting. */
  isStarted?: boolean;
}

const text = (description: string) => ({ type: 'string', verbatim: true, description }) as const;

const FOR_A_REQUEST = ['common_name', 'organization', 'city', 'province', 'country'] as const;

export const schema = defineSchema({
  name: 'ilo_certificate',
  summary: "Read an iLO's TLS certificate, have the iLO make a signing request, or import the signed certificate.",
  description:
    'The private key never leaves the iLO. An import restarts the iLO, and not the server. The rest of the run then ' +
    'trusts exactly the imported certificate. With no options, the certificate is only read.',
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  options: {
    state: {
      type: 'string',
      choices: ['requested', 'present'],
      description: '`requested` is the default with `common_name`, and `present` with `src`.',
    },
    common_name: text("For a request: the iLO's full DNS name."),
    organization: text('For a request.'),
    organizational_unit: text('For a request, and optional.'),
    city: { ...text('For a request.'), aliases: ['locality'] },
    province: { ...text('For a request: the state or province.'), aliases: ['state_or_province'] },
    country: text('For a request: two letters.'),
    include_ip: {
      type: 'boolean',
      default: false,
      description: "Put the iLO's addresses in the request. Redfish only.",
    },
    dest: { type: 'output', description: 'Where the request is written, on the controller.' },
    force: {
      type: 'boolean',
      default: false,
      description: 'Make a new request although there is one, which can then no longer be used.',
    },
    src: {
      type: 'file',
      description: 'The signed certificate in PEM. Of a chain, only the certificate of the iLO is sent.',
    },
    csr: {
      type: 'file',
      description: 'With `src`: the request, for RIBCL, which cannot show it. Their keys must agree.',
    },
    timeout: { type: 'number', description: 'Seconds to wait: 900 for a request and 300 for an import, unless set.' },
    route: {
      type: 'string',
      choices: ['auto', 'redfish', 'ribcl'],
      default: 'auto',
      description: '`auto` takes the first that works.',
    },
  },
  exclusive: [
    ['src', 'common_name'],
    ['src', 'dest'],
  ],
  returns: {
    fingerprint: 'The SHA-256 fingerprint of the certificate that the iLO serves, for `sstk_bmc_fingerprint`.',
    certificate: 'Its `subject`, `issuer`, `names`, `not_before` and `not_after`.',
    csr: 'After a request: its text.',
    dest: 'The file that holds the request.',
    route: 'The route taken.',
  },
  examples: `- name: Have the iLO make a signing request
  ilo_certificate:
    common_name: "{{ inventory_hostname }}-ilo.example.com"
    organization: Example
    city: Leeds
    province: West Yorkshire
    country: GB
    dest: "csr/{{ inventory_hostname }}.csr"

- name: Import the signed certificate
  ilo_certificate:
    src: "certs/{{ inventory_hostname }}.pem"`,
  validate(args) {
    const refuse = (message: string): never => {
      throw new SstkError('MODULE_ARGUMENTS', message);
    };
    const { state, src, csr, timeout, country } = args;
    if (timeout !== undefined && timeout <= 0) refuse(`'timeout' must be more than 0, not ${timeout}`);
    if (csr) parseRequest(csr.text, csr.name);
    if (src) {
      if (state === 'requested') refuse("'src' is for state: present");
      return void leafIn(src);
    }
    if (state === 'present' || csr) refuse("an import needs 'src'");
    const missing = FOR_A_REQUEST.filter((name) => !args[name]);
    if (!state && !args.dest && !args.force && missing.length === FOR_A_REQUEST.length) return;
    if (missing.length > 0) refuse(`a request needs ${missing.join(', ')}`);
    if (!/^[A-Z]{2}$/i.test(String(country))) refuse(`'country' must be two letters, not '${country}'`);
  },
});

import { type BmcRequest, type BmcRoute, Refusal, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import type { Device } from '../device.ts';
import { requirePrivilege } from '../ilo/accounts.ts';
import { restartIlo } from '../ilo/restart.ts';
import { iloState } from '../ilo/state.ts';
import { type RibclCommand, RibclRefusal } from '../ribcl/command.ts';
import { WILL_RESET } from '../ribcl/settings.ts';
import { millisecondsOf, oneOf, settingOf } from '../settings.ts';
import {
  type CertificateState,
  certificateState,
  finishedRequest,
  setCertificate,
  startRequest,
  takeCertificate,
} from './store.ts';

const SERVICE = 'Managers/1/SecurityService';
const PATH = `${SERVICE}/HttpsCert`;

const SETTINGS: Record<string, (value: string) => Partial<CertificateState>> = {
  request_seconds: (value) => ({ requestMs: millisecondsOf(value) }),
  restart: (value) => ({ restartsItself: oneOf(['automatic', 'manual'], value) === 'automatic' }),
};

/** The iLO's signing request, and the certificate that is imported for it. */
export const device: Device = {
  name: 'certificate',
  create: (): CertificateState => ({ requests: 0, requestMs: 100, restartsItself: true }),
  routes,
  ribclCommands,
  set: (server, name, value) => setCertificate(server, settingOf(SETTINGS, name, 'the certificate')(value)),
};

function routes(server: LabServer): BmcRoute[] {
  const isModern = server.model.ilo.generation > 4;
  const type = (name: string, version: string): Resource =>
    isModern ? { '@odata.type': `#${name}.${version}.${name}` } : {};
  const actionName = (verb: string): string => `${isModern ? 'Hpe' : 'Hp'}HttpsCert.${verb}`;
  const action = (verb: string, run: (body: Resource) => void): BmcRoute => ({
    path: `${PATH}/Actions/${actionName(verb)}`,
    post(request) {
      requirePrivilege(iloState(server), request, 'CONFIG_ILO_PRIV');
      run(request.body);
    },
  });
  const offer = (verb: string, { link }: BmcRequest): Resource => ({
    [`#${actionName(verb)}`]: { target: link(`${PATH}/Actions/${actionName(verb)}`)['@odata.id'] },
  });
  return [
    { path: 'Managers/1', get: ({ oem, link }) => ({ Oem: { [oem]: { Links: { SecurityService: link(SERVICE) } } } }) },
    {
      path: SERVICE,
      get: ({ link }) => ({
        ...type('HpeSecurityService', 'v2_3_1'),
        Id: 'SecurityService',
        Links: { HttpsCert: link(PATH) },
      }),
    },
    {
      path: PATH,
      get: (request) => ({
        ...type('HpeHttpsCert', 'v2_0_0'),
        Id: 'HttpsCert',
        CertificateSigningRequest: finishedRequest(server) ?? null,
        Actions: { ...offer('GenerateCSR', request), ...offer('ImportCertificate', request) },
      }),
    },
    action('GenerateCSR', (body) => generate(server, body)),
    action('ImportCertificate', ({ Certificate }) => {
      if (!takeCertificate(server, String(Certificate))) throw new Refusal(400, 'iLO.2.14.ImportCertFailed');
      if (certificateState(server).restartsItself) restartIlo(server);
    }),
  ];
}

function generate(server: LabServer, body: Resource): void {
  const required = (name: string): string => {
    if (typeof body[name] !== 'string')
      throw new Refusal(400, 'Base.1.4.ActionParameterMissing', ['GenerateCSR', name]);
    return body[name];
  };
  const [CN, O, L, ST, C] = ['CommonName', 'OrgName', 'City', 'State', 'Country'].map(required);
  const OU = body.OrgUnit === undefined ? undefined : required('OrgUnit');
  startRequest(server, { CN: String(CN), O, OU, L, ST, C, hasAddress: body.IncludeIP === true });
}

function ribclCommands(server: LabServer): Record<string, RibclCommand> {
  const block = 'RIB_INFO';
  return {
    CERTIFICATE_SIGNING_REQUEST: {
      block,
      run({ children }) {
        const [CN = `ILO${server.serial}`, O, OU, L, ST, C] =
          'COMMON_NAME ORGANIZATION ORGANIZATIONAL_UNIT LOCALITY STATE COUNTRY'
            .split(' ')
            .map((field) => children.find(({ name }) => name === `CSR_${field}`)?.attributes.VALUE);
        const name = { CN, O, OU, L, ST, C, hasAddress: false };
        if (JSON.stringify(name) !== JSON.stringify(certificateState(server).request?.name)) startRequest(server, name);
        const pem = finishedRequest(server);
        if (!pem) throw new RibclRefusal(0x88, 'The iLO is generating a Certificate Signing Request. Try again later.');
        return `<CERTIFICATE_SIGNING_REQUEST>\n${pem}</CERTIFICATE_SIGNING_REQUEST>\n`;
      },
    },
    IMPORT_CERTIFICATE: {
      block,
      run({ text = '' }) {
        // No capture shows this refusal, so its status and words are the lab's own.
        if (!takeCertificate(server, text)) throw new RibclRefusal(0x01, 'The certificate could not be imported.');
        return certificateState(server).restartsItself ? WILL_RESET : '';
      },
    },
  };
}

import { SstkError } from '../../common/errors.ts';
import type { Subject, SubjectField } from '../../formats/signing-request.ts';
import type { BmcSettings } from '../machine/machine.ts';
import { actionOf, linkOf, type Resource, textAt, textsAt } from '../redfish/resource.ts';
import { Redfish } from '../redfish/service.ts';
import { openRibcl } from '../ribcl/network.ts';
import { failureOf } from '../ribcl/reply.ts';
import { assertAccepted, block, change, type Ribcl } from '../ribcl/ribcl.ts';
import { tag } from '../ribcl/script.ts';

export interface CertificateDriver {
  /** The iLO's signing request. RIBCL has no such read: there, asking may start a new one. */
  readRequest?(): Promise<string | undefined>;
  /**
   * Starts one request, unless an earlier task has. The function that it returns gives the text, or undefined while
   * there is none.
   */
  startRequest(
    subject: Subject,
    options: { includeIp: boolean; isStarted: boolean },
  ): Promise<() => Promise<string | undefined>>;
  /** Resolves true if the iLO says that it waits to be restarted. */
  import(pem: string): Promise<boolean>;
  restart(): Promise<void>;
  /** Whether this route answers again, on a new connection with these settings. */
  answers(bmc: BmcSettings): Promise<boolean>;
}

const REDFISH_NAMES: Record<SubjectField, string> = {
  common_name: 'CommonName',
  organization: 'OrgName',
  organizational_unit: 'OrgUnit',
  city: 'City',
  province: 'State',
  country: 'Country',
};

/** As https://github.com/seveas/python-hpilo sends them, and in its order. */
const RIBCL_NAMES: Record<SubjectField, string> = {
  country: 'CSR_COUNTRY',
  province: 'CSR_STATE',
  city: 'CSR_LOCALITY',
  organization: 'CSR_ORGANIZATION',
  organizational_unit: 'CSR_ORGANIZATIONAL_UNIT',
  common_name: 'CSR_COMMON_NAME',
};
const STILL_GENERATING = 0x88;

function named(subject: Subject, names: Record<SubjectField, string>): [string, string][] {
  const fields = (Object.keys(names) as SubjectField[]).filter((field) => subject[field] !== undefined);
  return fields.map((field) => [names[field], String(subject[field])]);
}

/** Undefined on a BMC that lacks HPE's `HttpsCert`. */
export async function redfishCertificates(redfish: Redfish): Promise<CertificateDriver | undefined> {
  const manager = await redfish.manager();
  const service = linkOf(manager.body, 'SecurityService');
  const uri =
    service && (linkOf(await redfish.find(service), 'HttpsCert') ?? `${service.replace(/\/$/, '')}/HttpsCert`);
  const resource = await redfish.find(uri);
  if (!uri || !resource) return undefined;
  // Before Redfish, an iLO 4 took an action as a POST to the resource itself.
  const act = (on: { uri: string; body: Resource }, Action: string, body: Resource): ReturnType<Redfish['post']> => {
    const target = actionOf(on.body, Action)?.target;
    return redfish.post(target ?? on.uri, target ? body : { Action, ...body });
  };
  const own = { uri, body: resource };
  const readRequest = async (): Promise<string | undefined> =>
    textAt(await redfish.get(uri), 'CertificateSigningRequest')?.trim() || undefined;
  return {
    readRequest,
    async startRequest(subject, { includeIp, isStarted }) {
      let stale = await readRequest();
      const body = { ...Object.fromEntries(named(subject, REDFISH_NAMES)), ...(includeIp && { IncludeIP: true }) };
      if (!isStarted) await act(own, 'GenerateCSR', body);
      return async () => {
        const text = await readRequest();
        if (text === undefined) stale = undefined;
        return text === stale ? undefined : text;
      };
    },
    async import(Certificate) {
      const { messages } = await act(own, 'ImportCertificate', { Certificate });
      return messages.some(({ id }) => /ResetRequired/i.test(id));
    },
    async restart() {
      const types = textsAt(actionOf(manager.body, 'Reset'), 'ResetType@Redfish.AllowableValues');
      await act(manager, 'Reset', { ResetType: types.find((type) => type === 'GracefulRestart') ?? types[0] });
    },
    async answers(bmc) {
      const again = await Redfish.open(bmc);
      try {
        return (await again?.find(uri)) !== undefined;
      } finally {
        await again?.close();
      }
    },
  };
}

export function ribclCertificates(ribcl: Ribcl): CertificateDriver {
  return {
    async startRequest(subject) {
      // An iLO 2 takes no subject.
      const fields = /iLO ?2/i.test(ribcl.firmware.processor) ? [] : named(subject, RIBCL_NAMES);
      const command = tag(
        'CERTIFICATE_SIGNING_REQUEST',
        {},
        fields.map(([name, VALUE]) => tag(name, { VALUE })),
      );
      // The same command starts the request and, repeated, fetches it.
      return async () => {
        const reply = await ribcl.send([block('RIB_INFO', 'write', command)]);
        if (failureOf(reply)?.code === STILL_GENERATING) return undefined;
        assertAccepted(reply, command.name);
        const text = reply.data.find(({ name }) => name === command.name)?.text;
        if (text?.trim()) return text;
        throw new SstkError('RIBCL_REFUSED', 'the iLO answered without a certificate signing request');
      };
    },
    async import(pem) {
      await change(ribcl, 'RIB_INFO', { ...tag('IMPORT_CERTIFICATE'), text: `\n${pem}` });
      return false;
    },
    async restart() {
      await change(ribcl, 'RIB_INFO', tag('RESET_RIB'));
    },
    answers: async (bmc) => 'route' in (await openRibcl(bmc)),
  };
}

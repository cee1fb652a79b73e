import { type BmcRequest, type BmcRoute, collection, Refusal, type Resource } from '../../bmc/route.ts';
import type { LabServer } from '../../server.ts';
import { requirePrivilege } from '../ilo/accounts.ts';
import { iloState } from '../ilo/state.ts';
import { insertDisc, lacksLicence } from './disc.ts';
import { EMPTY, mediaState, setMedia } from './state.ts';

const SLOTS = 'Managers/1/VirtualMedia';
const [FLOPPY, CD] = [`${SLOTS}/1`, `${SLOTS}/2`];
const LICENCES = 'Managers/1/LicenseService';

export function mediaResources(server: LabServer): BmcRoute[] {
  const isModern = server.model.ilo.generation > 4;
  const type = (name: string): Resource => (isModern ? { '@odata.type': name } : {});
  const allowed = (write: (request: BmcRequest) => void) => (request: BmcRequest) => {
    requirePrivilege(iloState(server), request, 'VIRTUAL_MEDIA_PRIV');
    write(request);
  };
  const slot = (path: string, { link, oem }: BmcRequest): Resource => {
    const { image, bootOnce } = path === CD ? mediaState(server) : EMPTY;
    const action = (name: string): Resource => ({
      [`#${name}`]: { target: link(`${path}/Actions/${name}`)['@odata.id'] },
    });
    return {
      ...type('#VirtualMedia.v1_3_0.VirtualMedia'),
      Id: path.slice(-1),
      Name: 'VirtualMedia',
      MediaTypes: path === CD ? ['CD', 'DVD'] : ['Floppy', 'USBStick'],
      Image: image,
      Inserted: image !== '',
      ConnectedVia: image ? 'URI' : 'NotConnected',
      WriteProtected: path === CD,
      ...(path === CD && { Oem: { [oem]: { BootOnNextServerReset: bootOnce } } }),
      ...(path === CD &&
        isModern && { Actions: { ...action('VirtualMedia.InsertMedia'), ...action('VirtualMedia.EjectMedia') } }),
    };
  };
  const actions: BmcRoute[] = [
    { path: `${CD}/Actions/VirtualMedia.InsertMedia`, post: allowed(({ body }) => insert(server, body.Image)) },
    { path: `${CD}/Actions/VirtualMedia.EjectMedia`, post: allowed(() => setMedia(server, EMPTY)) },
  ];
  return [
    { path: 'Managers/1', get: ({ link }) => ({ VirtualMedia: link(SLOTS) }) },
    {
      path: SLOTS,
      get: (request) => ({
        ...type('#VirtualMediaCollection.VirtualMediaCollection'),
        ...collection(request, 'Virtual Media Services', [FLOPPY, CD]),
      }),
    },
    { path: FLOPPY, get: (request) => slot(FLOPPY, request) },
    {
      path: CD,
      get: (request) => slot(CD, request),
      writable: ['Image', `Oem.${isModern ? 'Hpe' : 'Hp'}.BootOnNextServerReset`],
      patch: allowed((request) => patch(server, request)),
    },
    ...(isModern ? [...actions, ...standardLicence(server)] : []),
  ];
}

function standardLicence(server: LabServer): BmcRoute[] {
  const licence = { Id: '1', Name: 'iLO License', License: 'iLO Standard', LicenseFeatures: { VMScript: false } };
  return [
    {
      path: LICENCES,
      get: (request) => (lacksLicence(server) ? collection(request, 'Licenses', [`${LICENCES}/1`]) : undefined),
    },
    { path: `${LICENCES}/1`, get: () => (lacksLicence(server) ? licence : undefined) },
  ];
}

function insert(server: LabServer, image: unknown): void {
  if (lacksLicence(server)) throw new Refusal(400, 'iLO.2.14.LicenseKeyRequired');
  if (typeof image !== 'string' || !/^https?:\/\//i.test(image)) {
    throw new Refusal(400, 'Base.1.4.PropertyValueFormatError', [String(image), 'Image']);
  }
  if (mediaState(server).image) throw new Refusal(400, 'iLO.2.14.MaxVirtualMediaConnectionEstablished');
  insertDisc(server, image, { connected: true });
}

function patch(server: LabServer, { body, oem }: BmcRequest): void {
  if (body.Image === null || body.Image === '') setMedia(server, EMPTY);
  else if (body.Image !== undefined) insert(server, body.Image);
  const bootOnce = (body.Oem as Record<string, Resource> | undefined)?.[oem]?.BootOnNextServerReset;
  if (bootOnce !== undefined) setMedia(server, { bootOnce: bootOnce === true, ejectsAtRestart: false });
}

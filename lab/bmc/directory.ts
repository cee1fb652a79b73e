import { type BmcRoute, collection, type Resource } from './route.ts';

const DIRECTORY = 'ResourceDirectory';

type Peek = (uri: string) => Resource | undefined;

/** The indexes that HPE's own client reads when it logs in. The lab has none of HPE's schema files to list. */
export function directoryRoutes(peek: Peek): BmcRoute[] {
  return [
    {
      path: '',
      get: ({ link }) => ({
        JsonSchemas: link('JsonSchemas'),
        // Debian's ilorest knows this link only with its last slash.
        Oem: { Hpe: { Links: { ResourceDirectory: { '@odata.id': `/redfish/v1/${DIRECTORY}/` } } } },
      }),
    },
    { path: 'JsonSchemas', get: (request) => collection(request, 'Schema File Repository', []) },
    { path: DIRECTORY, get: () => ({ Id: DIRECTORY, Name: 'Resource Directory', Instances: instances(peek) }) },
  ];
}

/** Every resource that links lead to from the service root. ilorest loads the schemas only if they are not listed. */
function instances(peek: Peek): Resource[] {
  const uris = new Set(['/redfish/v1']);
  const found: Resource[] = [];
  for (const uri of uris) {
    const resource = /ResourceDirectory|JsonSchemas/.test(uri) ? undefined : peek(uri);
    if (!resource) continue;
    found.push({ '@odata.id': uri, '@odata.type': resource['@odata.type'], ETag: resource['@odata.etag'] });
    for (const link of linksIn(resource)) uris.add(link);
  }
  return found;
}

function linksIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => (key === '@odata.id' ? [String(inner)] : linksIn(inner)));
}

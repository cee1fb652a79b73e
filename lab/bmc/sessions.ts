import { randomBytes } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { LabServer } from '../server.ts';
import { type BmcRequest, type BmcRoute, collection, Refusal, Reply } from './route.ts';

/** An iLO has few slots, so a client that never logs out is soon locked out. */
const SLOTS = 10;
const PATH = 'SessionService/Sessions';

/** Basic and session authentication. */
export class Sessions {
  readonly open = new Map<string, { token: string; user: string }>();
  readonly #server: LabServer;

  constructor(server: LabServer) {
    this.#server = server;
  }

  /** The account behind a request. */
  authenticate(headers: IncomingHttpHeaders): string {
    const session = [...this.open.values()].find(({ token }) => token === headers['x-auth-token']);
    if (session) return session.user;
    const encoded = /^Basic (.*)/i.exec(headers.authorization ?? '')?.[1] ?? '';
    const [user = '', ...password] = Buffer.from(encoded, 'base64').toString().split(':');
    if (acceptsLogin(this.#server, user, password.join(':'))) return user;
    throw new Refusal(401, 'Base.1.4.NoValidSession');
  }

  routes(): BmcRoute[] {
    const paths = (): string[] => [...this.open.keys()].map((id) => `${PATH}/${id}`);
    return [
      { path: 'SessionService', get: ({ link }) => ({ Id: 'SessionService', Name: 'Sessions', Sessions: link(PATH) }) },
      {
        path: PATH,
        get: (request) => collection(request, 'Sessions', paths()),
        post: (request) => this.#login(request),
      },
      { path: 'Sessions', post: (request) => this.#login(request) },
      {
        path: `${PATH}/:id`,
        get: ({ params: { id = '' } }) =>
          this.open.get(id) && { Id: id, Name: 'User Session', UserName: this.open.get(id)?.user },
        delete: ({ params: { id = '' } }) => void this.open.delete(id),
      },
    ];
  }

  #login({ body, headers, link }: BmcRequest): Reply {
    const user = String(body.UserName);
    if (!acceptsLogin(this.#server, user, String(body.Password)))
      throw new Refusal(401, 'iLO.2.14.UnauthorizedLoginAttempt');
    if (this.open.size >= SLOTS) throw new Refusal(400, 'Base.1.4.SessionLimitExceeded');
    const id = randomBytes(8).toString('hex');
    const token = randomBytes(16).toString('hex');
    this.open.set(id, { token, user });
    const self = link(`${PATH}/${id}`);
    // An iLO gives the whole URL, not the path.
    const Location = `https://${headers.host}${self['@odata.id']}`;
    return new Reply(
      201,
      { ...self, Id: id, Name: 'User Session', UserName: user },
      { 'X-Auth-Token': token, Location },
    );
  }
}

export function acceptsLogin(server: LabServer, user: string, password: string): boolean {
  const { devices, bmcLogin } = server;
  const keeper = devices.find((device) => device.authenticate);
  return keeper?.authenticate?.(server, user, password) ?? (user === bmcLogin.user && password === bmcLogin.password);
}

import { createPrivateKey, X509Certificate } from 'node:crypto';
import { makeRequest, type RequestedName } from '../../bmc/certificate.ts';
import type { LabServer } from '../../server.ts';

export interface CertificateState {
  /** The last signing request, which takes until `readyAt` to make. */
  request?: { key: string; pem: string; name: RequestedName; readyAt: number };
  /** How many were started. */
  requests: number;
  requestMs: number;
  /** An imported certificate, which is served from the iLO's next start. */
  imported?: { key: string; cert: string };
  restartsItself: boolean;
}

export const certificateState = (server: LabServer): CertificateState => server.state('certificate');

export function setCertificate(server: LabServer, changes: Partial<CertificateState>): void {
  server.update<CertificateState>('certificate', (state) => void Object.assign(state, changes));
}

/** Each request has a new key, and so voids the one before it. */
export function startRequest(server: LabServer, name: RequestedName): void {
  const { requests, requestMs } = certificateState(server);
  setCertificate(server, {
    request: { ...makeRequest(name), name, readyAt: Date.now() + requestMs },
    requests: requests + 1,
  });
}

export function finishedRequest(server: LabServer): string | undefined {
  const { request } = certificateState(server);
  return request && Date.now() >= request.readyAt ? request.pem : undefined;
}

/** False if it is no certificate for the last request's key. */
export function takeCertificate(server: LabServer, cert: string): boolean {
  const key = certificateState(server).request?.key;
  try {
    if (!key || !new X509Certificate(cert).checkPrivateKey(createPrivateKey(key))) return false;
  } catch {
    return false;
  }
  setCertificate(server, { imported: { key, cert } });
  return true;
}

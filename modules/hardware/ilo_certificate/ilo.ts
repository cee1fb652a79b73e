import type { X509Certificate } from 'node:crypto';
import type { CertificateDriver } from '../../../hardware/certificate/drivers.ts';
import type { BmcSettings } from '../../../hardware/machine/machine.ts';
import type { ModuleResult } from '../../kit/result.ts';

/** An iLO as a task found it. */
export interface Ilo {
  driver: CertificateDriver;
  bmc: BmcSettings;
  /** Undefined over plain HTTP. */
  served?: X509Certificate;
}

export function describeCertificate(certificate: X509Certificate | undefined): ModuleResult {
  if (!certificate) return { fingerprint: null, certificate: null };
  const { subject, issuer, subjectAltName, validFrom, validTo, fingerprint256 } = certificate;
  // Node gives undefined for an empty name.
  const oneLine = (name: string | undefined): string | null => name?.replaceAll('\n', ', ') ?? null;
  return {
    fingerprint: fingerprint256,
    certificate: {
      subject: oneLine(subject),
      issuer: oneLine(issuer),
      names: subjectAltName?.split(', ') ?? [],
      not_before: new Date(validFrom).toJSON(),
      not_after: new Date(validTo).toJSON(),
    },
  };
}

export function changeOf(
  name: string,
  { before, after }: { before: string | null; after: string },
  withDiff: boolean,
): ModuleResult {
  const diff = { before: `${name}: ${before ?? 'none'}\n`, after: `${name}: ${after}\n` };
  return { changed: true, changes: [{ name, before, after }], ...(withDiff && { diff }) };
}

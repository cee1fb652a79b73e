import { X509Certificate } from 'node:crypto';
import { SstkError } from '../common/errors.ts';
import type { TextFile } from '../common/text.ts';

const CERTIFICATE = /-----BEGIN CERTIFICATE-----([\w+/=\s]+)-----END CERTIFICATE-----/g;

/** The server's certificate in a PEM file. Of a chain, in any order, that is the one which issued no other. */
export function leafIn({ name, text }: TextFile): X509Certificate {
  const unfit = (why: string): SstkError =>
    new SstkError('ILO_CERTIFICATE_INPUT', why, {
      at: { file: name },
      hint: 'Give what the CA returned, in PEM. `openssl x509 -inform der` and `openssl pkcs7 -print_certs` convert.',
    });
  let chain: X509Certificate[];
  try {
    chain = Array.from(
      text.matchAll(CERTIFICATE),
      ([, body]) => new X509Certificate(Buffer.from(String(body), 'base64')),
    );
  } catch {
    throw unfit('a certificate in the file is damaged');
  }
  const issuedAnother = (issuer: X509Certificate): boolean =>
    chain.some((each) => each.fingerprint256 !== issuer.fingerprint256 && each.verify(issuer.publicKey));
  const leaf = chain.find((each) => !issuedAnother(each)) ?? chain[0];
  if (!leaf) throw unfit('the file holds no certificate');
  return leaf;
}

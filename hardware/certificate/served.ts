import type { X509Certificate } from 'node:crypto';
import { TLSSocket } from 'node:tls';
import { openBmcSocket } from '../bmc/socket.ts';
import type { BmcSettings } from '../machine/machine.ts';
import { OLD_FIRMWARE_TLS } from '../ribcl/network.ts';

/** The certificate that a BMC presents, if `bmc` trusts it. Nothing is sent. Undefined over plain HTTP. */
export async function servedCertificate(bmc: BmcSettings): Promise<X509Certificate | undefined> {
  const socket = await openBmcSocket(bmc, { tls: OLD_FIRMWARE_TLS, signal: bmc.watch?.signal });
  try {
    return socket instanceof TLSSocket ? socket.getPeerX509Certificate() : undefined;
  } finally {
    socket.destroy();
  }
}

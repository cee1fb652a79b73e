import { SstkError } from '../../common/errors.ts';

export interface DriveState {
  inserted: boolean;
  /** The disc's URL. An empty drive has none, and nor has a disc that was attached from a remote console. */
  image?: string;
  /** False for a disc that RIBCL has inserted and the server is not shown. */
  connected: boolean;
  bootOnce: boolean;
}

/** A BMC's virtual CD drive. A write may take effect a moment after it returns. */
export interface Drive {
  read(): Promise<DriveState>;
  /** True only if the BMC says so beforehand. Otherwise `insert` finds out. */
  lacksLicence(): Promise<boolean>;
  /** The drive must be empty. */
  insert(url: string): Promise<void>;
  eject(): Promise<void>;
  /** Connects the disc, and has the next start boot from it or not. */
  connect(bootOnce: boolean): Promise<void>;
}

export function noLicence(cause?: SstkError): SstkError {
  const said = cause ? `: ${cause.message}` : '';
  return new SstkError('VIRTUAL_MEDIA_LICENCE', `the BMC's licence does not include virtual media from a URL${said}`, {
    hint: 'An iLO needs iLO Advanced. Install the key with hponcfg, or boot from the network instead.',
  });
}

/** Both protocols say "license" in such a refusal, and in no other to a media request. */
export function namingLicence(error: unknown): unknown {
  const isRefusal = error instanceof SstkError && ['REDFISH_REFUSED', 'RIBCL_REFUSED'].includes(error.code);
  return isRefusal && /licen[cs]e/i.test(error.message.replace(/\w+:\/\/\S+/g, '')) ? noLicence(error) : error;
}

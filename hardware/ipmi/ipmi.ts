import { SstkError } from '../../common/errors.ts';

export const NETFN = { chassis: 0x00, application: 0x06, transport: 0x0c } as const;

export interface IpmiRequest {
  netfn: number;
  command: number;
  data?: readonly number[] | Uint8Array;
  /** What the request does, for errors: `set the address`. */
  purpose: string;
  /** The data holds a password, and must stay off command lines. */
  secret?: boolean;
}

export interface IpmiReply {
  /** The completion code: 0 is success. */
  code: number;
  data: Buffer;
}

/** A way to this machine's BMC. */
export interface Ipmi {
  route: 'ipmi' | 'ipmitool' | 'lanplus';
  /** Resolves whatever the completion code. Throws only when the BMC cannot be reached. */
  exchange(request: IpmiRequest): Promise<IpmiReply>;
}

const COMPLETION_CODES: Record<number, string> = {
  192: 'it is busy',
  193: 'it does not have this command',
  195: 'it timed out',
  199: 'the request has the wrong length',
  201: 'a value is out of range',
  204: 'a value is invalid',
  212: 'the request lacks the privilege',
  213: 'it cannot do that in its present state',
};

/** The reply's data. Any completion code but success is an error, and so is a reply shorter than `length`. */
export async function ask(ipmi: Ipmi, request: IpmiRequest, length = 0): Promise<Buffer> {
  return dataOf(await ipmi.exchange(request), request, length);
}

/** As `ask`, but undefined when the BMC answers that it has no such command, channel or parameter. */
export async function askIfSupported(ipmi: Ipmi, request: IpmiRequest, length = 0): Promise<Buffer | undefined> {
  const reply = await ipmi.exchange(request);
  const unsupported = [0x80, 0xc1, 0xc9, 0xcb, 0xcc].includes(reply.code);
  return unsupported ? undefined : dataOf(reply, request, length);
}

export function dataOf({ code, data }: IpmiReply, { purpose }: IpmiRequest, length = 0): Buffer {
  if (code !== 0) {
    const cause = COMPLETION_CODES[code] ?? 'it gave no reason';
    throw new SstkError('IPMI_REFUSED', `the BMC did not ${purpose}: ${cause} (completion code ${hexByte(code)})`, {
      result: { completion_code: code },
    });
  }
  if (data.length >= length) return data;
  throw new SstkError('IPMI_REPLY', `asked to ${purpose}, the BMC sent ${data.length} bytes in place of ${length}`);
}

export function hexByte(byte: number): string {
  return `0x${byte.toString(16).padStart(2, '0')}`;
}

import type { Upload } from '../../../hardware/firmware/repository.ts';
import type { Blob } from '../../kit/schema.ts';

export interface SentPiece {
  file: Blob;
  signature?: Blob;
}

interface Permits {
  overridesTpm: boolean;
}

/** One thing that the action asks of the body. Each is short, so that a run can be stopped between any two. */
export type Order =
  | { do: 'status'; of: 'redfish' | 'ribcl' | 'system' }
  | ({ do: 'store'; pieces: SentPiece[] } & Omit<Upload, 'pieces'>)
  | ({ do: 'queue'; name: string; filename: string; agent: 'Bmc' | 'Uefi' } & Permits)
  | { do: 'retire'; tasks: { uri: string; withFile: boolean }[] }
  | ({ do: 'ribcl'; image: Blob; isIlo: boolean } & Permits)
  | ({ do: 'component'; file: Blob; isDowngrade: boolean } & Permits);

import type { DeviceKind } from './device.ts';

/** A file's bytes, wherever they lie: on disk, in an ISO or in a ZIP. It holds nothing open between reads. */
export interface Content {
  /** Without any directory. */
  name: string;
  size: number;
  /** Throws FIRMWARE_PACKAGE if the bytes end early, or fail their checksum. */
  stream(): AsyncIterable<Buffer>;
}

/** Content that is stored as it is, so that any part of it can be read. */
export interface StoredFile extends Content {
  /** From `start` up to, and without, `end`. */
  stream(start?: number, end?: number): AsyncIterable<Buffer>;
}

/** `bmc` is the iLO, `uefi` the System ROM during POST, and `runtimeagent` a program in the operating system. */
export type Updater = 'bmc' | 'uefi' | 'runtimeagent';

export interface Image {
  fileName: string;
  directFlash: boolean;
  uefiFlashable: boolean;
  resetRequired: boolean;
  /** The server must be off while it is flashed. */
  serverPowerOff: boolean;
  /** The server must be on. */
  serverPowerOn?: boolean;
  seconds?: number;
}

/** What a package has for one sort of device. */
export interface Offer {
  /** A GUID in lower case. Without one, the package's `kind` and `family` say what it is for. */
  target?: string;
  /** HPE's name for the device. */
  product?: string;
  version: string;
  /** In the order of flashing. */
  images: Image[];
}

export interface Package {
  /** The file's name. */
  name: string;
  /** An `image` is bare, such as ilo4_282.bin. A `component` is a Smart Component: a .scexe, .rpm or .zip. */
  format: 'fwpkg' | 'image' | 'component';
  file: StoredFile;
  /** NAME.compsig, or NAME_part1.compsig and onwards in order. */
  signatures: StoredFile[];
  deviceClass?: string;
  kind?: DeviceKind;
  /** Such as `ilo4` or `U46`. A device of another family is never matched. */
  family?: string;
  offers: Offer[];
  updatableBy: Updater[];
  /** `PackageFormat` is FWPKG-v2: an iLO that knows the format takes the whole file. */
  isVersion2: boolean;
  /** What must be running already. */
  minimumVersion?: string;
  /** The SHA-256 digests that its metadata lists for its files, in lower case. */
  digests?: string[];
}

export interface Baseline {
  packages: Package[];
  /** Firmware that does not say what it is for, such as a Smart Component without metadata. It is never flashed. */
  unidentified: string[];
}

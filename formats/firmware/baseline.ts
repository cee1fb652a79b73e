import pLimit from 'p-limit';
import { globPattern } from '../../common/glob.ts';
import { readManifest, readRepository } from './catalog.ts';
import {
  assertWithin,
  badBaseline,
  badPackage,
  extensionOf,
  MAX_PACKAGE_BYTES,
  readText,
  type Tree,
  withoutExtension,
} from './content.ts';
import { kindOfClass } from './device.ts';
import { identifyByName, isImageName } from './file-names.ts';
import { componentXml, type Metadata, metadataIn, parseJson } from './metadata.ts';
import type { Baseline, Content, Package, StoredFile } from './package.ts';
import { scexeMembers } from './scexe.ts';
import { openSource } from './tree.ts';
import { zipMembers } from './zip.ts';

const AT_ONCE = 4;
const FORMATS = new Map<string, Package['format']>([
  ['fwpkg', 'fwpkg'],
  ['scexe', 'component'],
  ['rpm', 'component'],
  ['zip', 'component'],
]);
const WHAT_IS_READ =
  'Give a .fwpkg, a Smart Component, an image under its own name (such as ilo4_282.bin), a directory of those, or an SPP ISO.';

/** Reads what a package, a directory or an ISO offers. `exclude` has patterns of file names to leave out. */
export async function readBaseline(path: string, exclude: readonly string[] = []): Promise<Baseline> {
  const { tree, only } = await openSource(path);
  const patterns = exclude.map((pattern) => globPattern(pattern.toLowerCase()));
  const isWanted = (name: string): boolean =>
    !name.startsWith('._') && !patterns.some((pattern) => pattern.test(name.toLowerCase()));
  const listed = await readRepository(tree);
  const reader = new PackageReader(tree, listed);
  const files = [...tree].filter(([each, { name }]) => (only ?? each) === each && formatOf(name) && isWanted(name));
  const read = await pLimit(AT_ONCE).map(files, ([each, file]) => reader.read(each, file));

  const present = new Set(files.map(([, { name }]) => name.toLowerCase()));
  const isAbsent = (name: string): boolean => extensionOf(name) === 'fwpkg' && !present.has(name.toLowerCase());
  const absent = only ? [] : listed.filter(([name]) => isAbsent(name) && isWanted(name));
  const packages = [...read.filter((each) => each !== undefined), ...absent.map(absentPackage)];
  if (packages.length === 0) throw badBaseline(path, 'no firmware here says what it is for', WHAT_IS_READ);
  const unidentified = files.filter((_, index) => !read[index]).map(([, { name }]) => name);
  return { packages, unidentified: unidentified.filter(looksLikeFirmware) };
}

function formatOf(name: string): Package['format'] | undefined {
  return isImageName(name) ? 'image' : FORMATS.get(extensionOf(name));
}

/** Most RPMs and ZIPs in a Service Pack are drivers. */
function looksLikeFirmware(name: string): boolean {
  return !/\.(?:rpm|zip)$/i.test(name) || /firmware/i.test(name);
}

/** It is part of the baseline, so that a plan can name what is still to be downloaded. */
function absentPackage([name, metadata]: [string, Metadata]): Package {
  const stream = (): never => {
    throw badPackage(name, 'fwrepo.json lists it, but it is not there', 'Download it into the directory.');
  };
  return withIdentity({ ...metadata, name, format: 'fwpkg', file: { name, size: 0, stream }, signatures: [] });
}

/** The kind and the family, from the class and from the names of the package and its images. */
function withIdentity(found: Package): Package {
  const names = [found.name, ...(found.offers[0]?.images ?? []).map(({ fileName }) => fileName)];
  const named = names.map(identifyByName).find((each) => each !== undefined);
  const kind = found.deviceClass ? kindOfClass(found.deviceClass) : named?.kind;
  return { ...found, kind, family: named?.kind === kind ? named?.family : undefined };
}

/** For a file that has only its name to say what it is. */
function metadataByName(name: string): Metadata | undefined {
  const named = identifyByName(name);
  if (!named) return undefined;
  const image = {
    fileName: name,
    directFlash: isImageName(name),
    uefiFlashable: false,
    resetRequired: named.kind !== 'ilo',
    serverPowerOff: false,
  };
  const updatableBy: Metadata['updatableBy'] = [image.directFlash ? 'bmc' : 'runtimeagent'];
  return { offers: [{ version: named.version, images: [image] }], updatableBy, isVersion2: false };
}

async function metadataOfFile(file: Content, owner?: string): Promise<Metadata | undefined> {
  const name = owner ? `${file.name} in ${owner}` : file.name;
  const text = await readText({ ...file, name });
  return extensionOf(file.name) === 'xml' ? componentXml(text, name).metadata : metadataIn(parseJson(text, name));
}

class PackageReader {
  readonly #tree: Tree;
  readonly #byLowerCase: Tree;
  readonly #listed: Map<string, Metadata>;
  #manifest: Promise<Map<string, Metadata>> | undefined;

  constructor(tree: Tree, listed: [string, Metadata][]) {
    this.#tree = tree;
    this.#byLowerCase = new Map([...tree].map(([path, file]) => [path.toLowerCase(), file]));
    this.#listed = new Map(listed.map(([name, metadata]) => [name.toLowerCase(), metadata]));
  }

  /** Undefined if nothing says what the file is for. */
  async read(path: string, file: StoredFile): Promise<Package | undefined> {
    const format = formatOf(file.name);
    if (!format) return undefined;
    const metadata = format === 'image' ? metadataByName(file.name) : await this.#describe(path, file);
    if (!metadata && format === 'fwpkg') {
      const hint = `Put ${withoutExtension(file.name)}.json, which HPE offers with it, beside it.`;
      throw badPackage(file.name, 'no metadata in it or beside it names a device and a version', hint);
    }
    if (!metadata) return undefined;
    const minimumVersion = metadata.minimumVersion ?? this.#listed.get(file.name.toLowerCase())?.minimumVersion;
    const signatures = this.#signatures(path);
    return withIdentity({ ...metadata, minimumVersion, name: file.name, format, file, signatures });
  }

  async #describe(path: string, file: StoredFile): Promise<Metadata | undefined> {
    const stem = withoutExtension(path);
    const beside = this.#find(`${stem}.json`) ?? this.#find(`${path}.json`);
    return (
      (beside && (await metadataOfFile(beside))) ??
      (await this.#inside(file)) ??
      (await this.#inCatalog(file.name.toLowerCase())) ??
      (extensionOf(path) === 'rpm' ? metadataByName(file.name) : undefined)
    );
  }

  async #inside(file: StoredFile): Promise<Metadata | undefined> {
    const extension = extensionOf(file.name);
    if (extension !== 'fwpkg' && extension !== 'scexe') return undefined;
    assertWithin(file, MAX_PACKAGE_BYTES);
    const members = await (extension === 'fwpkg' ? zipMembers(file) : scexeMembers(file));
    // An iLO takes the image out of a Smart Component, which then needs no operating system.
    const [image, ...others] = members.filter(({ name }) => isImageName(name) && identifyByName(name));
    if (extension === 'scexe' && image && others.length === 0) return metadataByName(image.name);
    const inner = [/^payload\.json$/i, /^cp\d+\.xml$/i].flatMap((each) =>
      members.filter(({ name }) => each.test(name)),
    );
    return inner[0] && metadataOfFile(inner[0], file.name);
  }

  async #inCatalog(name: string): Promise<Metadata | undefined> {
    this.#manifest ??= readManifest(this.#tree);
    return (await this.#manifest).get(name) ?? this.#listed.get(name);
  }

  #signatures(path: string): StoredFile[] {
    const stem = withoutExtension(path);
    const parts: StoredFile[] = [];
    for (let part = this.#find(`${stem}_part1.compsig`); part; ) {
      parts.push(part);
      part = this.#find(`${stem}_part${parts.length + 1}.compsig`);
    }
    const whole = this.#find(`${stem}.compsig`);
    return parts.length === 0 && whole ? [whole] : parts;
  }

  #find(path: string): StoredFile | undefined {
    return this.#tree.get(path) ?? this.#byLowerCase.get(path.toLowerCase());
  }
}

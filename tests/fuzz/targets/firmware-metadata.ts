import {
  componentXml,
  manifestEntries,
  metadataIn,
  parseJson,
  repositoryEntries,
} from '../../../formats/firmware/metadata.ts';
import { planFirmware } from '../../../formats/firmware/plan.ts';
import { metadataOf } from '../../support/firmware-packages.ts';
import { sampleFiles, textFile, unlessRefused } from '../support.ts';

const PAYLOAD = metadataOf({ version: '2.0', targets: ['card'], minimum: '1.5' });
const VERSIONS = { ilo: '1.66 Dec 13 2024', rom: 'U58 v2.44 (01/17/2025)', cpld: '0x15', drive: 'HPG3', other: '1.0' };
const DEVICES = Object.entries(VERSIONS).map(([kind, version]) => ({
  id: kind,
  name: kind,
  kind,
  version,
  targets: ['card'],
}));

export const seeds = () => [
  JSON.stringify(PAYLOAD),
  JSON.stringify({ Components: [{ Versions: [{ ...PAYLOAD, package: { files: [{ name: 'a.rpm' }] } }] }] }),
  JSON.stringify({
    'a.fwpkg': { version: 'HPG4', target: 'card', updatableBy: ['Uefi'], minimum_active_version: 'null' },
  }),
  '<cpq_package><filename>a.rpm</filename><payload><Devices><Device><Target>card</Target><Version>2.0</Version></Device></Devices></payload></cpq_package>',
  ...sampleFiles('firmware/package-metadata'),
];

export function read(bytes) {
  const { text } = textFile(bytes);
  const json = unlessRefused(() => parseJson(text, 'input'));
  const found = [
    ['a.fwpkg', metadataIn(json) ?? unlessRefused(() => componentXml(text, 'input'))?.metadata],
    ...manifestEntries(json),
    ...repositoryEntries(json),
  ];
  const packages = found
    .filter(([, metadata]) => metadata)
    .map(([name, metadata]) => ({ ...metadata, name, format: 'fwpkg' }));
  for (const device of DEVICES) planFirmware({ generation: 5, devices: [device] }, packages, { allowDowngrade: true });
}

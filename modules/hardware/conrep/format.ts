import { SstkError } from '../../../common/errors.ts';
import type { TextFile } from '../../../common/text.ts';
import { parseXml } from '../../../common/xml.ts';
import type { FileFormat } from '../../../formats/file-format.ts';
import type { Bios } from './bios.ts';
import { isDefinition, parseDataFile } from './data-file.ts';
import { definedAttributes, overlaps, sectionsFor } from './defined-attributes.ts';
import { parseDefinition } from './definition.ts';
import { closedGate } from './gates.ts';
import { conflictsIn } from './plan.ts';
import { resolveSettings } from './resolve.ts';
import { wantedSettings } from './wanted.ts';

/** conrep.dat and conrep.xml, which share their root element. */
export const format: FileFormat = {
  name: 'conrep file',
  position: 30,
  recognises: ({ text }) => /^conrep(?:_data)?$/i.test(firstElement(text) ?? ''),
  check(file, { definition }) {
    if (isDefinition(parseXml(file))) parseDefinition(file);
    else if (definition) return checkAgainst(file, definition);
    else wantedSettings({ src: file });
    return [];
  },
};

/** Gates are judged by the server that the file says it came from, if it says. */
function checkAgainst(file: TextFile, definitionFile: TextFile): SstkError[] {
  const definition = parseDefinition(definitionFile);
  const { platform } = parseDataFile(file);
  const sections = sectionsFor(definition, platform);
  const bios: Bios = {
    dialect: 'conrep',
    platform,
    attributes: [...definedAttributes(definition, platform).values()],
    conflicts: (wanted, changing) => overlaps(sections, wanted, changing),
  };
  const resolution = resolveSettings(bios, wantedSettings({ src: file }), true);
  const problems = [...resolution.problems, ...conflictsIn(bios, resolution, new Set(resolution.targets.keys()))];
  const errors = problems.map(
    ({ name, reason, at, hint }) => new SstkError('BIOS_SETTINGS', `${name} ${reason}`, { at, hint }),
  );
  const closed = closedGate(definition.gates, platform);
  if (closed) {
    errors.unshift(
      new SstkError('CONREP_PLATFORM', `${definition.fileName} is for ${closed}`, { at: { file: file.name } }),
    );
  }
  return errors;
}

/** Without parsing, so that a damaged file is recognised too. */
function firstElement(text: string): string | undefined {
  return /^<([\w-]+)/.exec(text.replace(/<!--[\s\S]*?(?:-->|$)|<[?!][^>]*>?/g, '').trimStart())?.[1];
}

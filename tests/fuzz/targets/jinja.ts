import { operatorText, toJson } from '../../../common/data/value.ts';
import { loadYamlFile } from '../../../common/data/yaml.ts';
import { Templar } from '../../../controller/jinja/index.ts';
import { cases, fixtures } from '../../controller/jinja/cases.ts';
import { textFile, unlessRefused } from '../support.ts';

/** Lookups run commands and write files, and a glob can walk the whole disk. */
const REACHES_OUT = /lookup|query|\bq\b|glob/;
const variables = loadYamlFile(`${fixtures}/variables.yml`);

export const seeds = () => cases.map(({ kind, text }) => (kind === 'when' ? `{{ ${text} }}` : text));

export function read(bytes) {
  const { text } = textFile(bytes);
  if (REACHES_OUT.test(text) || /\b(?:include|import|extends)\b/.test(text)) return;
  const templar = new Templar({ lookup: (name) => variables.get(name) });
  unlessRefused(() => toJson(templar.render(operatorText(text))));
}

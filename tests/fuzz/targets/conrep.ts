import { format } from '../../../modules/hardware/conrep/format.ts';
import { ourFiles, passesCheck, sampleFiles, textFile } from '../support.ts';

const [definition] = ourFiles('tests/modules/hardware/conrep/fixtures', /definition\.xml$/);
const data = '<Conrep><Section name="Fan_Mode">Full</Section><Section name="Card_Order">01</Section></Conrep>';

export const seeds = () => [
  ...Array(5).fill(definition),
  data,
  ...ourFiles('playbooks', /\.dat$/),
  ...ourFiles('tests/e2e/fixtures/toolkit', /\.dat$/),
  ...sampleFiles('conrep'),
];

export function read(bytes) {
  const file = textFile(bytes);
  if (!passesCheck(format, file)) return;
  passesCheck(format, file, { definition: textFile(definition) });
  passesCheck(format, { name: 'data', text: data }, { definition: file });
}

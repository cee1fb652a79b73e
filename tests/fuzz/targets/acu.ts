import { format } from '../../../modules/hardware/acu/format.ts';
import { ourFiles, passesCheck, sampleFiles, textFile } from '../support.ts';

export const seeds = () => [...ourFiles('playbooks', /arrays_.*\.ini$/), ...sampleFiles('acu/scripts')];

export const read = (bytes) => passesCheck(format, textFile(bytes));

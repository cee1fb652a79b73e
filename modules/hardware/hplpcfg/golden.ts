import { hbaPart } from '../../kit/hba/golden.ts';

export const part = hbaPart({ position: 40, name: 'emulex', module: 'hplpcfg', maker: 'Emulex' });

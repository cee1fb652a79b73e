import { hbaTool } from '../../kit/hba/classic.ts';

export const tool = hbaTool('hpqlarep');

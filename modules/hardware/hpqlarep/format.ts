export { format } from '../../kit/hba/format.ts';

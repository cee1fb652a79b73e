export { format } from '../../../formats/discovery/allboards.ts';

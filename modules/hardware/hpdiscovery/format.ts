export { format } from '../../../formats/discovery/xml.ts';

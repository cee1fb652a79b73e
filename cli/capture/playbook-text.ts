import { Document, Scalar } from 'yaml';
import { escapeTerminal } from '../../common/escape.ts';
import { Expression } from '../../modules/kit/golden.ts';

/** YAML that reads back as exactly this data, under a comment. */
export function yamlText(data: unknown, comment: string[]): string {
  const document = new Document(nodesOf(data), { version: '1.1', aliasDuplicateObjects: false });
  const heading = comment.map((text) => `# ${escapeTerminal(text.replace(/\n/g, ' '))}`.trimEnd());
  const body = document.toString({ lineWidth: 0, directives: false }).replace(/(?<!:)\n( +- name: )/g, '\n\n$1');
  return `${heading.join('\n')}\n${body}`;
}

function nodesOf(data: unknown): unknown {
  if (data instanceof Expression) return `{{ ${data.source} }}`;
  if (typeof data === 'string' && /\{[{%#]/.test(data))
    return Object.assign(new Scalar(data), { tag: '!unsafe', type: 'QUOTE_DOUBLE' });
  if (Array.isArray(data)) return data.map(nodesOf);
  if (typeof data !== 'object' || data === null) return data;
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, nodesOf(value)]));
}

import { operatorText } from '../../../common/data/value.ts';
import type { Expression } from './tree.ts';

/**
 * Ansible renders a lookup's terms once more, so `lookup('password', 'pw/{{ inventory_hostname }}')` works. Here that
 * holds only for the quoted strings that a term is built from: what a variable holds may be a host's text.
 */
export function withTemplates(term: Expression, found: (text: string) => void): Expression {
  const visit = (node: Expression): Expression => withTemplates(node, found);
  switch (term.kind) {
    case 'constant':
      if (typeof term.value !== 'string' || typeof operatorText(term.value) === 'string') return term;
      found(term.value);
      return { kind: 'template', text: term.value };
    case 'list':
    case 'tuple':
    case 'concat':
      return { ...term, items: term.items.map(visit) };
    case 'dict':
      return { ...term, entries: term.entries.map(([key, value]) => [key, visit(value)]) };
    case 'arithmetic':
    case 'and':
    case 'or':
      return { ...term, left: visit(term.left), right: visit(term.right) };
    case 'choice':
      return { ...term, yes: visit(term.yes), no: term.no && visit(term.no) };
    case 'filter': {
      const passesOn = /(?:^|\.)(?:d|default|ternary)$/.test(term.name);
      const args = passesOn ? { ...term.args, positional: term.args.positional.map(visit) } : term.args;
      return { ...term, operand: visit(term.operand), args };
    }
    default:
      return term;
  }
}

/** A line that is neither blank nor a comment. With no `section` and no `key`, it is neither a header nor an entry. */
export interface IniLine {
  /** Counts from 1. */
  number: number;
  indent: number;
  text: string;
  section?: string;
  key?: string;
  value: string;
}

const HEADER = /^\[(.+?)\](?:\s*#.*|[^\]]*)$/;

/**
 * The lines of a file for Python's configparser, which Ansible uses for ansible.cfg, the `ini` lookup and local facts.
 * Each caller has its own rules for continued values, letter case and faulty lines.
 */
export function iniLines(content: string, { inlineComments = false } = {}): IniLine[] {
  return content.split('\n').flatMap((raw, index) => {
    const text = (inlineComments ? raw.replace(/\s;.*/, '') : raw).trim();
    if (/^(?:[#;]|$)/.test(text)) return [];
    return { number: index + 1, indent: raw.search(/\S/), text, ...partsOf(text) };
  });
}

function partsOf(text: string): Pick<IniLine, 'section' | 'key' | 'value'> {
  const section = HEADER.exec(text)?.[1];
  if (section !== undefined) return { section, value: '' };
  const delimiter = text.search(/[=:]/);
  if (delimiter < 1) return { value: '' };
  return { key: text.slice(0, delimiter).trim(), value: text.slice(delimiter + 1).trim() };
}

import { SstkError } from '../../common/errors.ts';

/** A RIBCL element to send. */
export interface Tag {
  name: string;
  attributes: Record<string, string>;
  children: Tag[];
  text?: string;
  /** The text goes in a CDATA section. A login banner always does, as HPE's sample Set_Security_Msg.xml asks. */
  cdata?: boolean;
}

export interface Login {
  user: string;
  password: string;
}

export function tag(name: string, attributes: Record<string, string> = {}, children: Tag[] = []): Tag {
  return { name, attributes, children };
}

/** A whole script, without the XML declaration. */
export function formatScript(login: Login, blocks: Tag[]): string {
  const root = tag('RIBCL', { VERSION: '2.0' }, [
    tag('LOGIN', { USER_LOGIN: login.user, PASSWORD: login.password }, blocks),
  ]);
  return `${wantsEntities(root) ? '<?ilo entity-processing="standard"?>\n' : ''}${formatTag(root)}`;
}

export function formatTag({ name, attributes, children, text = '', cdata }: Tag, indent = ''): string {
  const written = Object.entries(attributes).map(([key, value]) => ` ${key}=${quoteValue(name, key, value)}`);
  const start = `${indent}<${name}${written.join('')}`;
  const isBanner = name === 'SECURITY_MSG_TEXT' && text.trim() !== '';
  const content =
    cdata || isBanner || /[<&]/.test(text) ? `<![CDATA[${text.replaceAll(']]>', ']]]]><![CDATA[>')}]]>` : text;
  if (children.length === 0) return content.trim() === '' ? `${start}/>\n` : `${start}>${content}</${name}>\n`;
  const inner = children.map((child) => formatTag(child, `${indent}  `)).join('');
  return `${start}>${content.trim()}\n${inner}${indent}</${name}>\n`;
}

/** An iLO takes a password exactly as it is written, and decodes no entity in it. */
export function isPassword(tagName: string, key: string): boolean {
  return /(?:PASSWORD|PASSPHRASE)$/.test(key === 'VALUE' ? tagName : key) && tagName !== 'MIN_PASSWORD';
}

function quoteValue(tagName: string, key: string, value: string): string {
  const mark = value.includes('"') && !value.includes("'") ? "'" : '"';
  if (!isPassword(tagName, key)) {
    return mark + value.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll(mark, '&quot;') + mark;
  }
  if (!value.includes(mark) && !/[\r\n]/.test(value)) return mark + value + mark;
  throw new SstkError('RIBCL_PASSWORD', 'RIBCL cannot carry a password with a line break or both kinds of quote', {
    hint: 'Choose another password, or use route: redfish.',
  });
}

/** Asks the iLO to decode entities when a value needs one, unless that would also alter a password. */
function wantsEntities(root: Tag): boolean {
  const everyTag = (each: Tag): Tag[] => [each, ...each.children.flatMap(everyTag)];
  const special = everyTag(root).flatMap(({ name, attributes }) =>
    Object.entries(attributes)
      .filter(([key, value]) => /[&<]/.test(quoteValue(name, key, value)))
      .map(([key]) => isPassword(name, key)),
  );
  return special.length > 0 && !special.includes(true);
}

import { SstkError } from '../../common/errors.ts';

/** No BMC documents a limit. One that was given about 300 characters said that it could not find the image. */
export const LONG_URL = 255;
const LONGEST_URL = 2048;
/** Up to the last `@`, since a password that was not encoded may hold a slash. A port before a slash is no password. */
const PASSWORD = /(?<=\/\/[^\s:/@]{0,200}:)(?!\d+\/)\S*(?=@)/g;

export function maskPasswords(text: string): string {
  return text.replace(PASSWORD, '********');
}

/** The password as written, and as the web server gets it. */
export function passwordsIn(url: string): string[] {
  const written = url.match(PASSWORD) ?? [];
  const decoded = (text: string): string =>
    new URLSearchParams(`p=${text.replace(/[+&]/g, encodeURIComponent)}`).get('p') ?? text;
  return [...written, ...written.map(decoded)].filter(Boolean);
}

export function unfitUrl(why: string, hint: string): SstkError {
  return new SstkError('VIRTUAL_MEDIA_URL', `a BMC cannot use this URL: ${why}`, { hint });
}

/** Throws for what no BMC can fetch. The text stays out of the message, as it may hold a password. */
export function assertFitUrl(text: string): void {
  if (!/^https?:\/\//i.test(text)) {
    const scheme = /^[a-z]{2,10}:\/\//i.exec(text)?.[0];
    const why = scheme ? `it begins with ${scheme}, not http:// or https://` : 'it lacks http:// or https://';
    throw unfitUrl(why, 'For a file on the controller, use src instead of url, and sstk serves it.');
  }
  if (text.length > LONGEST_URL) {
    throw unfitUrl(`it is too long: ${text.length} characters, and the limit is ${LONGEST_URL}`, 'Use a shorter one.');
  }
  if (text.includes(',')) throw unfitUrl('an iLO reads what follows a comma as a script', 'Write the comma as %2C.');
  if (/[^!-~]/.test(text)) {
    throw unfitUrl('it holds a space or a character outside ASCII', 'Percent-encode it, as %20 for a space.');
  }
  if (!URL.canParse(text)) throw unfitUrl('it is malformed', 'Percent-encode any / ? # or @ in a password.');
}

/** A BMC may leave the login out of the URL that it reports, or put stars in it. */
export function isSameImage(reported: string | undefined, wanted: string): boolean {
  if (reported === undefined || !URL.canParse(reported) || !URL.canParse(wanted)) return reported === wanted;
  const [shown, asked] = [new URL(reported), new URL(wanted)];
  if (/^\**$/.test(shown.password)) {
    for (const url of [shown, asked]) Object.assign(url, { username: '', password: '' });
  }
  return shown.href === asked.href;
}

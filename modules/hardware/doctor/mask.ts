import { createHmac, randomBytes } from 'node:crypto';

/** Names of fields whose values identify a server, a site or a person, or are secret. Compared without punctuation. */
const PRIVATE_FIELD =
  /serial(?:number|num|no)$|^sn$|uuid|guid|assettag|hostname|fqdn|dnsname|domain(?:name)?$|servername|(?:user|login|admin|rack|enclosure|chassis|initiator|volume)name|userlogin|email|phone|contact|syslocation|otherinfo|otherText|postmessage|(?:server\d?|snmp)address|servers?\d?$|serviceaddresses|durablename|ww[pn]?n|wwid|sasaddress|uniqueidentifier|logicaldrivelabel|mountpoints|key$|community|communities|password$|passphrase|secret|token|usercontext|directorygroup|grpacct\d+(?:name|sid)|objectdn|url$/i;

/** Values that say nothing about a site, and that other fields use too. */
const ORDINARY =
  /^(?:administrator|operator|readonly|enabled|disabled|true|false|none|null|unknown|default|not specified|%\w+%|\W*|[0.:-]*|.{0,2})$/i;

const ADDRESS = new RegExp(
  [
    String.raw`\b[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}\b`,
    String.raw`\b[\da-f]{2}(?:[:-][\da-f]{2}){5,7}\b`,
    String.raw`(?<![\w:])(?:[\da-f]{1,4}(?::[\da-f]{1,4}){7}|[\da-f]{4}(?::[\da-f]{1,4}){0,5}::(?:[\da-f]{1,4}(?::[\da-f]{1,4}){0,5})?)(?![\w:])`,
    String.raw`(?<=MAC\()[\da-f]{12}`,
    String.raw`(?<=\b|0x)(?!0{16})[\da-f]{16}\b`,
    String.raw`\b[\w.+-]{1,64}@[\w-]+(?:\.[\w-]+)+`,
  ].join('|'),
  'gi',
);
const IPV4 = /(?<![\w.])(?!0\.|255\.|127\.)\d{1,3}(?:\.\d{1,3}){3}(?![\w.]*\w)/g;

/**
 * Learns the private values in what the hardware said, then replaces each wherever it stands. A stand-in has the shape
 * of its value and is the same throughout one bundle, so that cross-references survive; its key is never stored.
 */
export class Masker {
  readonly #key = randomBytes(32);
  readonly #values = new Set<string>();
  readonly #addresses = new Map<string, string>();

  learn(value: unknown): void {
    if (typeof value === 'string' && !ORDINARY.test(value.trim())) this.#values.add(value.trim());
  }

  /** From JSON, XML or `Name: value` lines. */
  learnFrom(text: string): void {
    const fields = [
      /^[ \t]*([\w /-]+): +(.+)$/gm,
      /\((sn): ([^)]+)\)/g,
      /([\w-]+)\s*=\s*"([^"]*)"/g,
      /<([\w-]+)\s+value\s*=\s*"([^"]*)"/gi,
      /\bname\s*=\s*"([^"]+)"\s+value\s*=\s*"([^"]*)"/gi,
      /name="([^"]+)"[^>]*>([^<]*)</gi,
    ];
    try {
      this.#learnJson(JSON.parse(text), '');
    } catch {
      for (const pattern of fields)
        for (const [, name = '', value] of text.matchAll(pattern)) this.#learnJson(value, name);
      for (const [, name = '', inner = ''] of text.matchAll(/<Section name="([^"]+)"[^>]*>(.*?)<\/Section>/gis)) {
        this.#learnJson(inner.split(/<[^>]*>/), name);
      }
    }
  }

  mask(text: string): string {
    const longestFirst = [...this.#values].sort((a, b) => b.length - a.length);
    // A long value may be part of another, as a serial is of an iLO's default name. A short one could be part of anything.
    const alternatives = longestFirst.map((value) => {
      const literal = value.replace(/\W/g, '\\$&');
      return value.length >= 8 ? literal : `(?<![\\w])${literal}(?![\\w])`;
    });
    const everything = new RegExp([`(${IPV4.source})`, ADDRESS.source, ...alternatives].join('|'), 'gi');
    return text.replace(everything, (found, ipv4?: string) => (ipv4 ? this.#address(found) : this.#standIn(found)));
  }

  #learnJson(value: unknown, name: string): void {
    if (Array.isArray(value)) for (const item of value) this.#learnJson(item, name);
    else if (typeof value === 'object' && value !== null)
      for (const [key, item] of Object.entries(value)) this.#learnJson(item, key);
    else if (PRIVATE_FIELD.test(name.replace(/[\W_]/g, ''))) this.learn(value);
  }

  /** From the address range reserved for benchmarks, so that it belongs to no real host. */
  #address(real: string): string {
    const count = this.#addresses.size + 1;
    if (!this.#addresses.has(real)) this.#addresses.set(real, `198.18.${count >> 8}.${count & 255}`);
    return this.#addresses.get(real) ?? '';
  }

  #standIn(value: string): string {
    const noise = createHmac('sha512', this.#key).update(value.toLowerCase().replace(/\W/g, '')).digest();
    let index = 0;
    return value.replace(/&\w+;|\\.|[\p{L}\d]/gu, (character) => {
      if (character.length > 1) return character;
      const alphabet = alphabetOf(character);
      const letter = alphabet.charAt((noise[index++ % noise.length] ?? 0) % alphabet.length);
      return character === character.toLowerCase() ? letter : letter.toUpperCase();
    });
  }
}

/** A digit stays a digit, and hex stays hex. */
function alphabetOf(character: string): string {
  if (/\d/.test(character)) return '0123456789';
  return /[a-f]/i.test(character) ? 'abcdef' : 'ghijklmnopqrstuvwxyz';
}

/** Labels in lower case, with single spaces. */
export type Fields = Map<string, string>;

export interface ControllerSection {
  model: string;
  /** What follows ` in `: a slot or chassis name, and suffixes such as `(Embedded)`. */
  place: string;
  fields: Fields;
  notices: string[];
  arrays: ArraySection[];
  drives: Map<string, Fields>;
  /** Drives that are listed outside any array or cage. */
  unassigned: Set<string>;
  /** Drive cages and external enclosures. `status` is the end of the heading. */
  enclosures: { name: string; fields: Fields }[];
}

export interface ArraySection {
  letter: string;
  fields: Fields;
  volumes: Fields[];
  drives: Set<string>;
}

const HEADER =
  /^(\S.*?) in (Slot \S.*)$|^((?:HPE? )?(?:StorageWorks )?(?:MSA|Modular Smart Array).*?) (?:in|at) (\S.*)$/i;
const FAMILY = /^(?:HPE? )?(?:Dynamic )?Smart ?(?:Array|HBA|RAID) [^\s:]*\d/;
const NOTICE = /^(?:[A-Z][A-Z ]{10,}|Warning|WARNING|Error|Note|NOTE|Notice):/;
const FIELD = /^([A-Za-z][^:]{0,70}?)\s*:(?:\s+(.*))?$/;
const ENCLOSURE = /^([^:]* at Port [^,]*, *Box [^,]*)(?:, *(.*))?$/i;
const OTHER_SECTION =
  /^(?:Port Name:|Physical Drives$|(?:Enclosure )?SEP\b|Expander \d|tapedrive )|^[^:]* at Port .*Box/i;
/** Labels that some versions print on the line of the field before. */
const JOINED = /(?<!\s)\s+(?=(?:Mount Points|(?:HPE? )?SSD Smart Path|(?<!SSD )Smart Path):)/;
/** The rest of a line is dropped, which bounds the time that a pattern can take on it. */
export const LONGEST_LINE = 2000;

/**
 * Splits the output of any `show` command into controllers, arrays, volumes and drives. Headings decide what a line
 * belongs to, because indentation differs between versions and is wrong in some.
 */
export function splitSections(text: string): ControllerSection[] {
  const reader = new SectionReader();
  for (const line of text.split(/\r{0,3}\n|\r/)) reader.read(line.slice(0, LONGEST_LINE).trimEnd());
  return reader.finish();
}

class SectionReader {
  readonly #controllers: ControllerSection[] = [];
  #controller?: ControllerSection;
  #list?: ArraySection | 'unassigned';
  /** The block that the next `Label: value` line belongs to. */
  #fields?: Fields;
  #volume?: Fields;
  /** Notices that belong to the next controller if its header comes next, and otherwise to this one. */
  #notices: string[] = [];
  #inNotice = false;
  #lastProse = '';
  /** hpacucli 9.30 prints volumes before the heading of their array. */
  #volumesLead = false;
  #leadingVolumes: Fields[] = [];

  read(line: string): void {
    const text = line.trim();
    const indent = line.length - text.length;
    if (text === '') this.#inNotice = false;
    else if (NOTICE.test(text)) this.#startNotice(text);
    else if ((indent === 0 || FAMILY.test(text)) && this.#readHeader(text)) this.#inNotice = false;
    else if (this.#inNotice && !endsNotice(text, indent)) this.#notices.push(`${this.#notices.pop()} ${text}`);
    else this.#readContent(text, indent);
  }

  finish(): ControllerSection[] {
    this.#controller?.notices.push(...this.#notices.splice(0));
    this.#keepLeadingVolumes();
    return this.#controllers;
  }

  #readContent(text: string, indent: number): void {
    this.#inNotice = false;
    // `pd all show status` prints no header.
    if (!this.#controller && /^(?:physical|logical)drive /.test(text)) this.#open('', '');
    // A second `Bus Interface` starts another controller, even if its header was not recognised.
    if (/^Bus Interface:/.test(text) && this.#controller?.fields.has('bus interface') !== false)
      this.#open(this.#lastProse, '');
    if (indent === 0) this.#lastProse = text;
    if (this.#controller) this.#readBody(this.#controller, text, indent);
  }

  #startNotice(text: string): void {
    this.#notices.push(text);
    this.#inNotice = true;
  }

  #readHeader(text: string): boolean {
    const match = HEADER.exec(text);
    const model = match?.[1] ?? match?.[3];
    // A warning's prose can mention a slot too.
    if (!match || !model || /[:#]|\b(?:the|controller|on|of|is)\b/.test(model) || /[.,]$/.test(text)) return false;
    if (this.#controller?.fields.size === 0) this.#controller.notices.push(...this.#notices.splice(0));
    this.#open(model, match[2] ?? match[4] ?? '');
    return true;
  }

  #open(model: string, place: string): void {
    this.#keepLeadingVolumes();
    const last = this.#controller;
    const repeated = last?.model === model && last.place === place && !last.fields.has('serial number');
    const controller: ControllerSection = repeated
      ? last
      : {
          model,
          place,
          fields: new Map(),
          notices: [],
          arrays: [],
          drives: new Map(),
          unassigned: new Set(),
          enclosures: [],
        };
    if (!repeated) this.#controllers.push(controller);
    this.#controller = controller;
    this.#volumesLead = false;
    this.#enter(undefined, controller.fields);
  }

  /** Volumes whose array heading never came are put in an array named `?`, so that none is overlooked. */
  #keepLeadingVolumes(): void {
    const volumes = this.#leadingVolumes.splice(0);
    if (volumes.length > 0)
      this.#controller?.arrays.push({ letter: '?', fields: new Map(), volumes, drives: new Set() });
  }

  #enter(list: ArraySection | 'unassigned' | undefined, fields?: Fields): void {
    this.#list = list;
    this.#fields = fields;
    this.#volume = undefined;
  }

  #readBody(controller: ControllerSection, text: string, indent: number): void {
    controller.notices.push(...this.#notices.splice(0));
    const array = /^array:? +([A-Z]{1,2})(?: +\((.*)\))?$/i.exec(text);
    const volume = /^logical ?drive:? +(\d+)(?: +\((.*)\))?(?:: *(.*))?$/i.exec(text);
    const drive = /^physicaldrive +(\S+)(?: +\((.*)\))?(?:: *(.*))?$/i.exec(text);
    if (array) this.#readArray(controller, array[1] ?? '', array[2]);
    else if (volume) this.#readVolume(volume[1] ?? '', volume[2], volume[3]);
    else if (drive) this.#readDrive(controller, drive[1] ?? '', drive[2], drive[3]);
    else if (/^(?:unassigned|HBA Drives)(?: drives)?:?$/i.test(text)) this.#enter('unassigned');
    else if (OTHER_SECTION.test(text)) this.#readOtherHeading(controller, text);
    else if (FIELD.test(text)) for (const part of text.split(JOINED)) this.#readField(part);
    else if (indent > 0 && indent <= 4 && this.#list) this.#enter(undefined);
  }

  #readOtherHeading(controller: ControllerSection, text: string): void {
    const [, name, status] = ENCLOSURE.exec(text) ?? [];
    const fields: Fields = new Map();
    fill(fields, { status });
    if (name) controller.enclosures.push({ name, fields });
    this.#enter(undefined, fields);
  }

  #readField(text: string): void {
    const [, label = '', value = ''] = FIELD.exec(text) ?? [];
    // The first wins: nested blocks, such as a controller's sensors, reuse labels.
    if (this.#fields) fill(this.#fields, { [label.toLowerCase().replace(/\s+/g, ' ')]: value });
  }

  #readArray(controller: ControllerSection, letter: string, summary = ''): void {
    const known = controller.arrays.find((each) => each.letter === letter);
    const array: ArraySection = known ?? { letter, fields: new Map(), volumes: [], drives: new Set() };
    if (!known) controller.arrays.push(array);
    array.volumes.push(...this.#leadingVolumes.splice(0));
    const unused = /Unused Space: *([^,)]*)/i.exec(summary)?.[1];
    fill(array.fields, { 'unused space': unused, status: /\bFailed[^,)]*/i.exec(summary)?.[0] });
    this.#enter(array, array.fields);
  }

  #readVolume(number: string, summary?: string, statusAfter?: string): void {
    const array = typeof this.#list === 'object' ? this.#list : undefined;
    this.#volumesLead ||= !array;
    const leads = !array || (this.#volumesLead && array.drives.size > 0 && !this.#volume);
    const volumes = leads ? this.#leadingVolumes : array.volumes;
    const fields = volumes.find((each) => each.get('number') === number) ?? new Map([['number', number]]);
    if (!volumes.includes(fields)) volumes.push(fields);
    const [size, raid, ...status] = summary?.split(/, +/) ?? [];
    fill(fields, { size, 'fault tolerance': raid, status: statusAfter ?? (status.join(', ') || undefined) });
    // The mirror groups of a leading volume are not members of the array before it.
    if (leads) this.#list = undefined;
    this.#fields = this.#volume = summary === undefined ? fields : undefined;
  }

  #readDrive(controller: ControllerSection, id: string, summary?: string, statusAfter?: string): void {
    const fields = controller.drives.get(id) ?? new Map<string, string>();
    controller.drives.set(id, fields);
    if (this.#list === 'unassigned') controller.unassigned.add(id);
    else this.#list?.drives.add(id);
    if (summary === undefined) {
      this.#enter(this.#list, fields);
      return;
    }
    const parts = summary.split(/, +/).slice(1);
    const sizeAt = parts.findIndex((part) => /^[\d.?-]+ *[KMGT]?B?$/.test(part));
    const rest = parts.slice(sizeAt + 1);
    const isRole = (part: string): boolean => /\bspare\b/i.test(part);
    // Stored under their own labels, so that a detail block for the same drive takes precedence.
    fill(fields, {
      'short interface': sizeAt > 0 ? parts[0] : undefined,
      'short size': parts[sizeAt],
      'short status': statusAfter ?? (rest.filter((part) => !isRole(part)).join(', ') || undefined),
      'short role': rest.find(isRole),
    });
  }
}

function fill(fields: Fields, values: Record<string, string | undefined>): void {
  for (const [label, value] of Object.entries(values)) {
    if (value !== undefined && !fields.has(label)) fields.set(label, value.trim());
  }
}

/** A blank line usually ends a notice, but fields may also follow at once. */
function endsNotice(text: string, indent: number): boolean {
  if (
    /^(?:array:? [A-Z]{1,2}\b(?! [a-z])|logical ?drive:? \d+(?:$| \()|physicaldrive \S+(?:$| \()|unassigned$)/i.test(
      text,
    )
  ) {
    return true;
  }
  return indent > 0 && /^[A-Z][\w/()-]*(?: +[A-Z(\d][\w/()-]*)*: /.test(text);
}

import { SstkError } from '../common/errors.ts';

/** Marks the files that a later run may replace or remove. */
export const GENERATED = '# Written by sstk.';
/** x86 Linux cuts a command line at 2047 bytes, and the boot loader adds a few words. */
const LONGEST_COMMAND_LINE = 1900;

/** Each entry starts /vmlinuz and /initrd.img with these options, or leaves the boot to the next device. */
export type BootMenu = Record<string, string | typeof NEXT_DEVICE>;
export const NEXT_DEVICE = Symbol('next device');

export interface MenuSettings {
  /** The first entry, when absent. */
  preferred?: string;
  /** The serial port to show the prompt on as well: 0 is COM1. */
  serial?: { port: number; speed: number };
}

/** For SYSLINUX, ISOLINUX and PXELINUX. The prompt waits two seconds for an entry's name. */
export function syslinuxConfig(menu: BootMenu, { preferred, serial }: MenuSettings = {}): string {
  const entries = Object.entries(menu).flatMap(([name, options]) => [
    `LABEL ${name}`,
    ...(options === NEXT_DEVICE
      ? ['  LOCALBOOT -1']
      : ['  LINUX vmlinuz', '  INITRD initrd.img', `  APPEND ${kernelWords(options).join(' ')}`]),
  ]);
  return lines([
    ...(serial ? [`SERIAL ${serial.port} ${serial.speed}`] : []),
    `SAY Entries: ${Object.keys(menu).join(', ')}`,
    `DEFAULT ${preferred ?? Object.keys(menu)[0]}`,
    'PROMPT 1',
    'TIMEOUT 20',
    ...entries,
  ]);
}

/** UEFI firmware copies its console to the serial port itself. */
export function grubConfig(menu: BootMenu, { preferred }: MenuSettings = {}): string {
  const entries = Object.entries(menu).flatMap(([name, options]) => [
    `menuentry ${name} {`,
    ...(options === NEXT_DEVICE
      ? ['  exit']
      : [`  linux /vmlinuz ${kernelWords(options).map(grubWord).join(' ')}`, '  initrd /initrd.img']),
    '}',
  ]);
  return lines([`set default=${preferred ?? Object.keys(menu)[0]}`, 'set timeout=2', ...entries]);
}

/** Splits a command line as the kernel will, and refuses what some boot loader would pass on changed. */
export function kernelWords(commandLine: string): string[] {
  const refuse = (reason: string): never => {
    throw new SstkError('BOOT_OPTIONS', `the kernel options ${reason}: ${JSON.stringify(commandLine.slice(0, 200))}`);
  };
  if (/[^ -~\t\n]|['\\]/.test(commandLine))
    refuse('may hold only printable ASCII, without single quotes or backslashes');
  if (commandLine.length > LONGEST_COMMAND_LINE) refuse(`are longer than ${LONGEST_COMMAND_LINE} characters`);
  if (commandLine.split('"').length % 2 === 0) refuse('have an unclosed quote');
  return commandLine.replace(/\s/g, ' ').match(/(?:"[^"]*"|[^ "])+/g) ?? [];
}

/** GRUB puts double quotes back around a word that holds a space. */
function grubWord(word: string): string {
  return /^[\w=,.:/-]+$/.test(word) ? word : `'${word.replaceAll('"', '')}'`;
}

function lines(content: string[]): string {
  return `${[GENERATED, ...content].join('\n')}\n`;
}

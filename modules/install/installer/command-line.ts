import { kernelWords } from '../../../formats/boot-menu.ts';
import { readText } from '../../../hardware/block/disks.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { ANSWER_DELIVERY, type AnswerFormat } from './answers.ts';

/** Debian's installer passes the options after this word on to the installed system. Anaconda keeps consoles unasked. */
const KEPT_FROM_HERE = '---';

/** The installer's kernel options. Unless `options` names a console, it gets those of the running kernel. */
export function commandLine(machine: Machine, format: AnswerFormat, options: string): string {
  const words = kernelWords(`${ANSWER_DELIVERY[format].options} ${options}`);
  const consoles = words.some(isConsole) ? [] : readText(machine, '/proc/cmdline').split(/\s+/).filter(isConsole);
  if (consoles.length > 0 && format === 'preseed' && !words.includes(KEPT_FROM_HERE)) words.push(KEPT_FROM_HERE);
  return kernelWords([...words, ...consoles].join(' ')).join(' ');
}

function isConsole(word: string): boolean {
  return /^console=[\w,./:-]+$/.test(word);
}

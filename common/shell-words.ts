import { SstkError } from './errors.ts';

/** Taken a run at a time: a word that grows by single characters needs forty times its size in memory. */
const PLAIN_RUN = /.[^ \t\r\n"'\\#]*/sy;

/** Splits as Python's `shlex.split` does. With `comments`, an unquoted `#` ends the line, even inside a word. */
export function splitShellWords(text: string, options: { comments?: boolean } = {}): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let index = 0; index < text.length; index++) {
    const character = text.charAt(index);
    if (character === quote) {
      quote = undefined;
    } else if (character === '\\' && quote !== "'") {
      const next = text[++index];
      if (next === undefined)
        throw unfinished('a backslash ends the text', 'Double it, or quote it with single quotes.');
      word = (word ?? '') + (quote && next !== '"' && next !== '\\' ? `\\${next}` : next);
    } else if (!quote && (character === '"' || character === "'")) {
      quote = character;
      word ??= '';
    } else if (!quote && (' \t\r\n'.includes(character) || (options.comments && character === '#'))) {
      if (word !== undefined) words.push(word);
      word = undefined;
      if (character === '#') while (index < text.length && text[index] !== '\n') index++;
    } else {
      PLAIN_RUN.lastIndex = index;
      const run = PLAIN_RUN.exec(text)?.[0] ?? character;
      word = (word ?? '') + run;
      index += run.length - 1;
    }
  }
  if (quote) throw unfinished(`a ${quote} quote is not closed`, 'Close it, or put a backslash before it.');
  return word === undefined ? words : [...words, word];
}

function unfinished(message: string, hint: string): SstkError {
  return new SstkError('UNCLOSED_QUOTE', message, { hint });
}

import { createHash, randomBytes } from 'node:crypto';
import { plain } from './convert.ts';
import type { Item } from './objects.ts';
import { str } from './print.ts';

const SIZE = 624;

/** Python's Mersenne Twister, so that `random(seed=inventory_hostname)` picks what Ansible picked. */
export class Random {
  readonly #state = new Uint32Array(SIZE);
  #index = 0;

  constructor(seed: Item) {
    const key = seedWords(seed);
    const state = this.#state;
    const scrambled = (index: number, factor: number): number => {
      const previous = this.#word(index - 1);
      return Math.imul(previous ^ (previous >>> 30), factor);
    };
    state[0] = 19650218;
    for (let index = 1; index < SIZE; index++) state[index] = scrambled(index, 1812433253) + index;
    let index = 1;
    const mix = (factor: number, addend: number): void => {
      state[index] = (this.#word(index) ^ scrambled(index, factor)) + addend;
      if (++index < SIZE) return;
      state[0] = this.#word(SIZE - 1);
      index = 1;
    };
    for (let turn = 0; turn < Math.max(SIZE, key.length); turn++)
      mix(1664525, (key[turn % key.length] ?? 0) + (turn % key.length));
    for (let turn = 1; turn < SIZE; turn++) mix(1566083941, -index);
    state[0] = 0x80000000;
  }

  below(limit: number): number {
    const bits = limit.toString(2).length;
    for (;;) {
      const drawn = bits <= 32 ? this.#next() >>> (32 - bits) : this.#next() + (this.#next() >>> (64 - bits)) * 2 ** 32;
      if (drawn < limit) return drawn;
    }
  }

  shuffled(items: Item[]): Item[] {
    const result = [...items];
    for (let index = result.length - 1; index > 0; index--) {
      const other = this.below(index + 1);
      [result[index], result[other]] = [result[other] as Item, result[index] as Item];
    }
    return result;
  }

  #word(index: number): number {
    return this.#state[index % SIZE] ?? 0;
  }

  #next(): number {
    const index = this.#index++ % SIZE;
    const joined = (this.#word(index) & 0x80000000) | (this.#word(index + 1) & 0x7fffffff);
    let word = this.#word(index + 397) ^ (joined >>> 1) ^ (joined & 1 ? 0x9908b0df : 0);
    this.#state[index] = word;
    word ^= word >>> 11;
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    return (word ^ (word >>> 18)) >>> 0;
  }
}

function seedWords(seed: Item): number[] {
  const value = plain(seed);
  let number: bigint;
  if (typeof value === 'bigint' || Number.isInteger(value)) number = BigInt(str(value).replace('-', ''));
  else {
    const bytes = value === null ? randomBytes(32) : Buffer.from(str(value));
    number = BigInt(`0x${bytes.toString('hex')}${createHash('sha512').update(bytes).digest('hex')}`);
  }
  const hex = number.toString(16);
  const words: number[] = [];
  for (let end = hex.length; end > 0; end -= 8) words.push(Number.parseInt(hex.slice(Math.max(0, end - 8), end), 16));
  return words;
}

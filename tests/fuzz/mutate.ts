const LONGEST_MUTANT = 32 * 1024;
/** Just under the smallest limit on a file's size. */
export const LONGEST_INPUT = 250 * 1024;

/** Text that has broken parsers before: inherited names, edge numbers, and letters whose case changes their length. */
const AWKWARD_WORDS = [
  ...'__proto__ constructor toString length 0 -1 255 256 65536 4294967296 9007199254740993 1e999 0x NaN'.split(' '),
  ...'İ ß ſ \u00a0 \u2028 \ufeff 😀 \0 \x1b[2J $& \\ \\u{110000} &#0; &#x110000; %'.split(' '),
  ...' \t\n"\'()[]{}<>=:;,.*#!|-/',
  ...'{{ }} {% {# <!-- <? <![CDATA[ &amp; """ 1. 00'.split(' '),
];
const AWKWARD_BYTES = [0, 1, 2, 4, 0x7f, 0x80, 0xfe, 0xff];

/** Makes new inputs from old ones. `below(n)` is the source of chance, and `words` may grow between calls. */
export function mutator(below, corpus, words) {
  const pick = (list) => list[below(list.length)];
  const word = () => Buffer.from(pick(words.length > 0 && below(4) > 0 ? words : AWKWARD_WORDS));
  const replace = (bytes, [start, end], ...parts) =>
    Buffer.concat([bytes.subarray(0, start), ...parts, bytes.subarray(end)]);
  const point = (bytes) => Array(2).fill(below(bytes.length + 1));
  const around = (bytes, belongs) => {
    let [start, end] = point(bytes);
    while (start > 0 && belongs(bytes[start - 1])) start--;
    while (end < bytes.length && belongs(bytes[end])) end++;
    return [start, end];
  };
  const stretch = (bytes) => {
    const start = below(bytes.length);
    return [start, start + 1 + below(pick([2, 8, 64]))];
  };
  const token = (bytes) => around(bytes, (byte) => /\w/.test(String.fromCharCode(byte)));
  const line = (bytes) => {
    const [start, end] = around(bytes, (byte) => byte !== 10);
    return [start, end + 1];
  };
  const piece = (kind, bytes = pick(corpus)) => bytes.subarray(...kind(bytes));
  const overwrite = (bytes, byte) => {
    const at = below(bytes.length);
    return replace(bytes, [at, at + 1], Buffer.of(byte));
  };
  const changes = [
    (bytes) => overwrite(bytes, below(256)),
    (bytes) => overwrite(bytes, pick(AWKWARD_BYTES)),
    (bytes) => replace(bytes, point(bytes), word()),
    (bytes) => replace(bytes, token(bytes), word()),
    (bytes) => replace(bytes, token(bytes), word()),
    (bytes) => replace(bytes, token(bytes), piece(token)),
    (bytes) => replace(bytes, pick([stretch, token, line])(bytes)),
    (bytes) => replace(bytes, pick([point, stretch])(bytes), piece(stretch)),
    (bytes) => replace(bytes, Array(2).fill(line(bytes)[0]), piece(line)),
    (bytes) => Buffer.concat([bytes.subarray(0, below(bytes.length)), piece((all) => [below(all.length)])]),
    (bytes) => bytes.subarray(0, below(bytes.length)),
  ];
  const mutant = (count = pick([1, 1, 2, 3, 6])) => {
    let bytes = pick(corpus);
    for (let left = count; left > 0; left--) bytes = pick(changes)(bytes);
    return bytes.subarray(0, LONGEST_MUTANT);
  };
  /** An input with a long run of one thing, which shows deep recursion and quadratic scans, at any given length. */
  const flood = () => {
    const bytes = mutant(below(2));
    const units = [word, word, () => Buffer.concat([word(), word()]), () => piece(pick([stretch, line]), bytes)];
    const [unit, at] = [pick(units)(), point(bytes)];
    return (length) => {
      const count = Math.floor((length - bytes.length) / unit.length);
      return unit.length === 0 ? bytes : replace(bytes, at, Buffer.alloc(count * unit.length, unit));
    };
  };
  return { mutant, flood };
}

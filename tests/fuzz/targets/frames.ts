import assert from 'node:assert/strict';
import { encodeFrame, FrameReader } from '../../../payload/protocol/frames.ts';
import { unlessRefused } from '../support.ts';

export const seeds = () => [
  Buffer.concat([
    encodeFrame({ type: 'alive' }),
    encodeFrame({ type: 'data', stream: 1 }, Buffer.from('bytes')),
    encodeFrame({ type: 'result', task: 1, result: { changed: false, stdout: 'é' } }),
  ]),
];

/** The same frames must come out, however the stream is cut. */
export function read(bytes) {
  const framesAt = (size) => {
    const frames = [];
    const reader = new FrameReader(({ type }, raw) => frames.push(`${type} ${raw.toString('hex')}`));
    unlessRefused(() => {
      for (let at = 0; at < bytes.length; at += size) reader.push(bytes.subarray(at, at + size));
    });
    return frames;
  };
  assert.deepEqual(framesAt(1 + (bytes.at(-1) % 16)), framesAt(bytes.length));
}

import test from 'ava';
import { internalOf } from '../../common/library-internals.ts';

test("a library's private part that has moved or changed its type is named", (t) => {
  const outgoing = { window: 1 };
  t.is(internalOf('sendWindow', { outgoing }), outgoing);
  for (const channel of [{}, { outgoing: null }, { outgoing: { window: '1' } }]) {
    t.throws(() => internalOf('sendWindow', channel), { message: /ssh2 has no number 'outgoing.window'/ });
  }
});

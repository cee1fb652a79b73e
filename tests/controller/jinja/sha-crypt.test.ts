import test from 'ava';
import { shaCrypt } from '../../../controller/jinja/filters/sha-crypt.ts';

test('a password as long as the digest hashes as it does with openssl passwd', (t) => {
  t.is(shaCrypt('sha256', 'a'.repeat(32), 'saltsalt'), '$5$saltsalt$tWapoD8pPXtbv36Daa/gvGzhHl1q7GaspUoh386s.vD');
  t.is(
    shaCrypt('sha512', 'a'.repeat(64), 'saltsalt'),
    '$6$saltsalt$dLW1aYM9zDeSwgYsFmvdxmhFQ.ehaT6i5XzWyeDv4Z677.mp/Lc.0XPmnwvDvk6TP4Px9uVPQy2OHM2Vxg9vW/',
  );
});

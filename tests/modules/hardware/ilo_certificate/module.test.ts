import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { parseRequest } from '../../../../formats/signing-request.ts';
import { ribclCertificates } from '../../../../hardware/certificate/drivers.ts';
import { unframe } from '../../../../hardware/ribcl/framing.ts';
import { parseReply } from '../../../../hardware/ribcl/reply.ts';
import { makeCertificate, makeRequest } from '../../../../lab/bmc/certificate.ts';
import { bmcVariables, runOnHosts } from '../../../support/bmc-run.ts';
import { propertySettings, sample, scratch, testWithSamples, testWithTools } from '../../../support/environment.ts';
import { runTask } from '../../../support/module-harness.ts';
import { readTree, serveTree } from '../../../support/redfish-tree.ts';
import { remoteServer, setDevice } from '../../../support/virtual-media.ts';

const test = testWithTools('openssl');
const SUBJECT = {
  common_name: 'ilo.example.com',
  organization: 'Müller & Co',
  city: 'Köln',
  province: 'NRW',
  country: 'de',
};
const certificate = (args, lab, more = {}) => runTask('ilo_certificate', args, { ...lab, ...more });
const taskOf = (args) => `ilo_certificate: ${JSON.stringify(args)}`;
const hostOf = (lab) => `node ansible_connection=bmc sstk_serial=${lab.server.serial} ${bmcVariables(lab)}`;
const store = (lab) => lab.server.state('certificate');

/** Signs a request as a CA would, and returns a chain that begins with the CA. */
function sign(t, csr) {
  const ca = makeCertificate('Test CA');
  const cwd = scratch(t, { 'ca.pem': ca.cert, 'ca.key': ca.key });
  const command = ['x509', '-req', '-CA', 'ca.pem', '-CAkey', 'ca.key', '-set_serial', '7', '-copy_extensions', 'copy'];
  const signed = execFileSync('openssl', command, { cwd, input: csr, stdio: 'pipe' }).toString();
  writeFileSync(join(cwd, 'chain.pem'), (ca.cert + signed).replaceAll('\n', '\r\n'));
  return { src: join(cwd, 'chain.pem'), fingerprint: new X509Certificate(signed).fingerprint256 };
}

for (const model of ['g7', 'gen9', 'gen11']) {
  test(`a ${model} gets a signed certificate, and the pin follows it`, async (t) => {
    const lab = await remoteServer(t, model);
    const dest = join(scratch(t), 'ilo.csr');
    const ask = taskOf({ ...SUBJECT, dest });
    const asked = await runOnHosts(t, hostOf(lab), [`${ask}, check_mode: true`, ask, ask]);
    t.like(asked.results, [{ changed: true }, { changed: true, fingerprint: lab.bmc.fingerprint }, { changed: false }]);
    t.is(store(lab).requests, 1);

    const { src, fingerprint } = sign(t, readFileSync(dest));
    const load = taskOf({ src, csr: dest });
    const { results } = await runOnHosts(t, hostOf(lab), [`${load}, check_mode: true`, load, 'power: {}', ask]);
    t.like(results, [
      { changed: true, fingerprint: lab.bmc.fingerprint },
      { changed: true, fingerprint },
      { power: 'on' },
      { changed: false, fingerprint },
    ]);
    t.regex(results[1].warnings.join(), /does not name 127.0.0.1.*set sstk_bmc_fingerprint/);

    const again = await runOnHosts(t, hostOf(lab), ['power: {}', load, 'power: {}']);
    t.like(again.results, [{ error_code: 'BMC_CERTIFICATE' }, { changed: false, fingerprint }, { power: 'on' }]);
  });
}

test('an import gives no trust to an iLO that serves neither certificate', async (t) => {
  const lab = await remoteServer(t);
  const { src, fingerprint } = sign(t, makeRequest({ CN: 'other', hasAddress: false }).pem);
  const wronglyPinned = { ...lab, bmc: { ...lab.bmc, fingerprint: fingerprint.replace(/\w/g, '0') } };
  const { results } = await runOnHosts(t, hostOf(wronglyPinned), [taskOf({ src })]);
  t.is(results[0].error_code, 'BMC_CERTIFICATE');
  t.deepEqual(lab.requests(), []);
});

test('a slow request is started once, and an open one is voided only by force', async (t) => {
  const lab = await remoteServer(t);
  setDevice(lab, 'certificate', 'request_seconds', '720');
  const impatient = taskOf({ ...SUBJECT, timeout: 0.1, dest: 'ilo.csr' });
  const { results } = await runOnHosts(t, hostOf(lab), [impatient, impatient]);
  t.like(results, [{ error_code: 'ILO_CSR_TIMEOUT' }, { error_code: 'ILO_CSR_TIMEOUT' }]);
  lab.server.update('certificate', (state) =>
    Object.assign(state, { requestMs: 0, request: { ...state.request, readyAt: 0 } }),
  );
  const { csr, warnings } = await certificate({ ...SUBJECT, include_ip: true }, lab);
  t.regex(warnings[0], /holds no IP address/);
  const other = { ...SUBJECT, common_name: 'other.example.com', include_ip: true };
  t.like(await certificate(other, lab), { error_code: 'ILO_CSR_PENDING' });
  t.is(store(lab).requests, 1);
  t.like(await certificate({ ...other, force: true }, lab), { changed: true, warnings: undefined });
  t.like(await certificate({ src: sign(t, csr).src }, lab), { changed: false, error_code: 'ILO_CERTIFICATE_KEY' });
  t.false(lab.requests().some(({ path }) => path.includes('ImportCertificate')));
});

test('an iLO that goes on serving the old certificate is restarted, and is no success until it serves the new one', async (t) => {
  const lab = await remoteServer(t);
  setDevice(lab, 'certificate', 'restart', 'manual');
  setDevice(lab, 'ilo', 'restart_delay', '600');
  const { src } = sign(t, (await certificate(SUBJECT, lab)).csr);
  t.like(await certificate({ src, timeout: 0.3 }, lab), { error_code: 'ILO_RESTART', outcome: 'unknown' });
  t.is(lab.requests().filter(({ path }) => path.includes('Manager.Reset')).length, 1);
});

test('a damaged request is read or refused, and never crashes', (t) => {
  const { pem } = makeRequest({ CN: 'ilo', hasAddress: true });
  const survives = (index, letter) => {
    try {
      return parseRequest(pem.slice(0, index) + letter + pem.slice(index + 1), 'it').pem.length > 0;
    } catch (error) {
      return error.code === 'ILO_CERTIFICATE_INPUT';
    }
  };
  fc.assert(fc.property(fc.nat(pem.length), fc.constantFrom(...'A/g0+'), survives), propertySettings());
  t.true(parseRequest(pem, 'it').hasAddress);
});

const withSamples = testWithSamples();

for (const name of ['ilo5-dl360-gen10plus', 'ilo5-dl365-gen10plus-raid', 'ilo6-dl380a-gen11', 'ilo7-dl360-gen12']) {
  withSamples(`the real ${name} gives up the request that it came with for ours`, async (t) => {
    const path = '/redfish/v1/Managers/1/SecurityService/HttpsCert';
    const captured = JSON.parse(readFileSync(sample('out-of-band', `${name}.json`), 'utf8'));
    const { pem } = makeRequest({ CN: 'ilo.example.com', hasAddress: false });
    const generate = (_, response) =>
      Object.assign(captured[path], { CertificateSigningRequest: pem }) && response.end('{}');
    const tree = {
      ...readTree(sample('redfish', name)),
      ...captured,
      [`${path}/Actions/HpeHttpsCert.GenerateCSR`]: generate,
    };
    const bmc = await serveTree(t, tree);
    t.like(await certificate(SUBJECT, bmc, { outOfBand: true }), { changed: true, csr: pem });
    t.like(bmc.writes(), [{ body: { CommonName: 'ilo.example.com', Country: 'DE' } }]);
  });
}

withSamples("a real iLO 3's request is read through its chunks", async (t) => {
  const { text } = unframe(readFileSync(sample('ribcl', 'ilo3-responses', 'certificate_signing_request.raw')));
  const driver = ribclCertificates({ firmware: { processor: 'iLO3' }, send: async () => parseReply(text) });
  const fetchText = await driver.startRequest({}, {});
  t.like(parseRequest(await fetchText(), 'it'), { subject: { city: 'Houston', country: 'US' }, hasAddress: false });
});

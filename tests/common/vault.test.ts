import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { namedSecrets } from '../../common/data/named-secrets.ts';
import { toJson } from '../../common/data/value.ts';
import { readVaultPasswordFile, Vault } from '../../common/data/vault.ts';
import { loadYamlFile } from '../../common/data/yaml.ts';
import { propertySettings, scratch } from '../support/environment.ts';
import { encrypted } from '../support/vault.ts';

// Both were written by ansible-vault with the password rack-pass.
const vaultFile = 'tests/common/fixtures/vault-file.yml';
const vaultValue = 'tests/common/fixtures/vault-value.yml';

test('a vault file opens with any password that fits, and reports its secrets', (t) => {
  const secrets = [];
  const vault = new Vault(['other', 'rack-pass'], (text) => secrets.push(text));
  t.deepEqual(toJson(loadYamlFile(vaultFile, vault)), { ilo_password: 'hunter2', user: 'root' });
  t.deepEqual(secrets, ['other', 'rack-pass', 'hunter2']);
});

test('a !vault value needs the password only when it is used', (t) => {
  t.throws(() => loadYamlFile(vaultValue).get('secret').decrypt(), { message: /no vault password was given/ });
  t.is(
    loadYamlFile(vaultValue, new Vault(['rack-pass']))
      .get('secret')
      .decrypt(),
    's3cret {{ x }}',
  );
});

test('a wrong password and a cut file are told apart', (t) => {
  t.throws(() => loadYamlFile(vaultFile, new Vault(['wrong'])), { code: 'VAULT_PASSWORD' });
  t.throws(() => new Vault(['rack-pass']).decrypt(readFileSync(vaultFile, 'utf8').slice(0, 150)), {
    code: 'VAULT_FORMAT',
  });
});

test('the password comes from a file or a script', (t) => {
  const directory = scratch(t, { plain: '\uFEFFone\r\n', script: '#!/bin/sh\necho two\n', empty: '\n' });
  chmodSync(join(directory, 'script'), 0o755);
  t.is(readVaultPasswordFile(join(directory, 'plain')), 'one');
  t.is(readVaultPasswordFile(join(directory, 'script')), 'two');
  t.throws(() => readVaultPasswordFile(join(directory, 'empty')), { message: /empty/ });
});

for (const [format, content, secret] of [
  ['JSON', '{"users": [{"password": "a\\"b-88"}]}', 'a"b-88'],
  ['a JSON template', '{"password": "b-88", "port": {{ port }}}', 'b-88'],
  ['aligned YAML', 'user:       bob\npassword:   Example-88  # old\n', 'Example-88'],
  ['INI with spaces', '[ilo]\r\npassword = my old words\r\n', 'my old words'],
  ['two names on a line', 'ilo_password=first-88 ipmi_password=second-88\n', 'second-88'],
  ['CSV', 'host,note,password\r\nweb1,"a, b","Ex,88"\r\n', 'Ex,88'],
  ['spaced XML', '<PASSWORD   value = "Example-88"/>', 'Example-88'],
  ['UTF-16', Buffer.from('\ufeff<PASSWORD value="Example-88"/>\r\n', 'utf16le'), 'Example-88'],
]) {
  test(`a password in an encrypted file is reported: ${format}`, (t) => {
    const secrets = [];
    new Vault(['opens'], (text) => secrets.push(text)).decrypt(encrypted(content, 'opens'));
    t.true(secrets.includes(secret), secrets.join('|'));
  });
}

test('property: a named secret is found whatever lines come before it', (t) => {
  const noise = fc.string({ unit: fc.constantFrom('key', '=', ':', '"', "'", ',', ' ', '\n', '<', '>', 'x') });
  const isFound = (before) => namedSecrets(`${before}\npassword = Example-88\n`).includes('Example-88');
  t.notThrows(() => fc.assert(fc.property(noise, isFound), propertySettings()));
});

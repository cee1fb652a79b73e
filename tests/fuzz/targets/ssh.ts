import { parseSshArguments } from '../../../controller/connection/ssh/arguments.ts';
import { parseSshConfig, SshOptions } from '../../../controller/connection/ssh/config.ts';
import { applySshConfig } from '../../../controller/connection/ssh/config-blocks.ts';
import { Destination } from '../../../controller/connection/ssh/destination.ts';
import { KnownHostsFile } from '../../../controller/connection/ssh/known-hosts.ts';
import { parseAuthorizedKeys } from '../../../media/image/keys.ts';
import { saved, textFile, unlessRefused } from '../support.ts';

const KEY = `ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAI${'A'.repeat(43)}`;

export const seeds = () => [
  'Host web* !db?\n  HostName "%h.example"\n  Port=22\n  ProxyJump a@b:2,c\nMatch host web1 user root\n  User x\nMatch all\n',
  '-o StrictHostKeyChecking=no -oPort=2 -J "a@b" -4 -i key -l root -p 22 -F none',
  `web1,[::1]:2 ${KEY} note\n@revoked *.a,!b ${KEY}\n|1|${'A'.repeat(27)}=|${'A'.repeat(27)}= ${KEY}\n`,
  `command="a \\" b",no-pty ${KEY} note\n`,
];

export function read(bytes, scratch) {
  const file = textFile(bytes);
  const source = () => ({ directives: parseSshConfig(file), include: () => [], succeeds: () => true });
  unlessRefused(() => applySshConfig([source()], new Destination('web1', 'root', new SshOptions())));
  unlessRefused(() => parseSshArguments(file.text));
  unlessRefused(() => parseAuthorizedKeys(file));
  unlessRefused(() => new KnownHostsFile(saved(bytes, scratch)).find('web1'));
}

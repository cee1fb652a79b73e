import { type Command, Option } from 'commander';
import { addAliases, collect } from '../flags.ts';
import { create, decrypt, edit, encrypt, encryptString, rekey, view } from '../vault/operations.ts';

const OUTPUT = ['--output <file>', 'write there instead; - is standard output'] as const;

export function define(vault: Command): void {
  const opening = (usage: string, summary: string): Command => {
    const command = vault
      .command(usage)
      .description(summary)
      .option(
        '--vault-password-file <file>',
        'a file that holds, or a script that prints, a password; repeatable',
        collect,
      )
      .option('--vault-id <[label@]source>', "a password file or 'prompt', with a label; repeatable", collect)
      .option('-J, --ask-vault-pass', 'ask for a password')
      .addOption(new Option('-v, --verbose').hideHelp());
    return addAliases(command, {
      'vault-pass-file <file>': 'vault-password-file',
      'ask-vault-password': 'ask-vault-pass',
    });
  };
  const sealing = (usage: string, summary: string): Command =>
    opening(usage, summary).option('--encrypt-vault-id <label>', 'which of several passwords encrypts');

  sealing('create <file>', 'Write a new encrypted file in $EDITOR.').action(create);
  sealing('edit <files...>', 'Change an encrypted file in $EDITOR.').action(edit);
  opening('view <files...>', 'Print what an encrypted file holds.').action(view);
  sealing('encrypt [files...]', 'Encrypt files in place, or standard input.')
    .option(...OUTPUT)
    .action(encrypt);
  opening('decrypt [files...]', 'Decrypt files in place, or standard input.')
    .option(...OUTPUT)
    .action(decrypt);
  sealing('encrypt_string [texts...]', 'Print a !vault value to paste into a YAML file.')
    .option('-n, --name <name>', "the variable's name; repeatable", collect)
    .option('-p, --prompt', 'ask for the text')
    .option('--show-input', 'show the text as it is typed')
    .option('--stdin-name <name>', 'the name for the text on standard input')
    .option(...OUTPUT)
    .action(encryptString);
  sealing('rekey <files...>', 'Change the password of encrypted files.')
    .option('--new-vault-id <[label@]source>', 'the new password and label')
    .addOption(new Option('--new-vault-password-file <file>', 'the new password').conflicts('newVaultId'))
    .action(rekey);
}

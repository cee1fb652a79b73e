import { readFileSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { operatorText, type Value } from '../../common/data/value.ts';
import { fail } from './errors.ts';
import { Moment } from './python/datetime.ts';

export interface RenderedFile {
  path: string;
  /** As the task or the lookup names it. */
  name: string;
  /** The `ansible_managed` setting. */
  managed: string | undefined;
}

/** The variables that describe the template being rendered. */
export function fileVariable(variable: string, file: RenderedFile): Value | undefined {
  switch (variable) {
    case 'ansible_managed':
      return managedText(file);
    case 'template_path':
      return file.name;
    case 'template_fullpath':
      return resolve(file.path);
    case 'template_host':
      return hostname();
    case 'template_uid':
      return ownerOf(file.path);
    case 'template_mtime':
      return Moment.at(statSync(file.path).mtimeMs).toString();
    case 'template_run_date':
      return Moment.at(Date.now()).toString();
    default:
      return undefined;
  }
}

/** The setting is a Python format, then a `strftime` format, then a template. The file's name is not rendered. */
function managedText({ path, managed }: RenderedFile): Value {
  if (managed === undefined) return 'Ansible managed';
  const fields = new Map([
    ['{file}', '{{ template_path }}'],
    ['{host}', hostname()],
    ['{uid}', ownerOf(path)],
    ['{{', '{'],
    ['}}', '}'],
  ]);
  const hint = 'It may hold {file}, {host} and {uid}. Double any other brace.';
  const filled = managed.replace(
    /\{\{|\}\}|\{[^{}]*\}/g,
    (field) => fields.get(field) ?? fail(`the ansible_managed setting has the unknown field ${field}`, hint),
  );
  return operatorText(Moment.at(statSync(path).mtimeMs).format(filled));
}

function ownerOf(path: string): string {
  const uid = String(statSync(path).uid);
  const accounts = statSync('/etc/passwd', { throwIfNoEntry: false }) ? readFileSync('/etc/passwd', 'utf8') : '';
  return new RegExp(`^([^:\\n]+):[^:\\n]*:${uid}:`, 'm').exec(accounts)?.[1] ?? uid;
}

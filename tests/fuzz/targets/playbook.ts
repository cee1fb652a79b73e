import { cpSync } from 'node:fs';
import { Vault } from '../../../common/data/vault.ts';
import { packagePath } from '../../../common/package-root.ts';
import { ModuleResolver } from '../../../controller/modules.ts';
import { checkSyntaxOf } from '../../../controller/playbook/check-syntax.ts';
import { loadPlaybook } from '../../../controller/playbook/load-playbook.ts';
import { Loader } from '../../../controller/playbook/loader.ts';
import { expectRefusal, ourFiles, saved, textFile, unlessRefused } from '../support.ts';

const PLAYBOOKS = 'tests/peers/fixtures/playbooks';

export function seeds(scratch) {
  cpSync(packagePath(PLAYBOOKS), scratch, { recursive: true });
  return ourFiles(PLAYBOOKS, /playbooks\/[^/]+\.yml$/);
}

export async function read(bytes, scratch) {
  // The name in an import is rendered, and a lookup there could run a command.
  if (/lookup|query|\bq\b|glob/.test(textFile(bytes).text)) return;
  const settings = { modules: new ModuleResolver(), vault: new Vault(), extraVars: new Map(), rolesPath: [] };
  const loader = new Loader({ ...settings, warn: () => {} });
  const playbook = await loadPlaybook(saved(bytes, scratch), loader).catch(expectRefusal);
  for (const play of playbook?.plays ?? [])
    unlessRefused(() => checkSyntaxOf([...play.sections, ...play.handlers].flat()));
}

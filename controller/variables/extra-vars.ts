import { combineVariables, type HashBehaviour } from '../../common/data/combine.ts';
import type { Dict } from '../../common/data/value.ts';
import type { Vault } from '../../common/data/vault.ts';
import { loadYamlFile, parseYaml } from '../../common/data/yaml.ts';
import { SstkError } from '../../common/errors.ts';
import { expandHome } from '../../common/home.ts';
import { parseKeyValues } from '../playbook/key-value.ts';

const AT = { file: '--extra-vars' };

export function loadExtraVars(
  entries: readonly string[],
  { vault, warn, hashBehaviour }: { vault: Vault; warn(message: string): void; hashBehaviour?: HashBehaviour },
): Dict {
  return combineVariables(
    entries.map((entry) => loadEntry(entry.trim(), vault, warn)),
    hashBehaviour,
  );
}

function loadEntry(entry: string, vault: Vault, warn: (message: string) => void): Dict {
  if (!/^[@[{]/.test(entry)) {
    const { pairs, rest } = parseKeyValues(entry, AT);
    if (rest === '') return pairs;
    // The text is not repeated: it may be the rest of a password that holds a space.
    throw new SstkError('EXTRA_VARS', 'a word in it is not key=value', {
      at: AT,
      hint: `Quote a value that holds spaces (-e 'name="two words"'), and put @ before a file name.`,
    });
  }
  const file = entry.startsWith('@') ? expandHome(entry.slice(1)) : undefined;
  const value =
    file === undefined ? parseYaml({ name: AT.file, text: entry }, vault, warn) : loadYamlFile(file, vault, warn);
  if (value === null || value instanceof Map) return value ?? new Map();
  throw new SstkError('EXTRA_VARS', 'extra variables must be a mapping', {
    at: file === undefined ? AT : { file, line: 1 },
    hint: "Write them as 'name: value'.",
  });
}

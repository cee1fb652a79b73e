import type { Condition, Status } from './model.ts';

/** HPE's words for a part's state, from RIBCL and from Redfish's OEM properties, in lower case with only their letters. */
const MEANINGS: [RegExp, Status][] = [
  [/^(?:ok|none|good|goodinuse|goodstandby|redundant|presentspare|(?:present|addedbut|upgradedbut)unused)$/, 'ok'],
  // One supply is how many servers are sold. Redundancy that was lost is "Failed Redundant".
  [/^(?:notinstalled|notpresent|notpresentnotinstalled|absent|no[nt]redundant)$/, 'absent'],
  // A port with no cable is "Link Down".
  [/^(?:|na|unknown|other|notavailable|unavailable|disabled|linkdown)$/, 'unknown'],
  [/^(?:degraded|predictive|smarterror)/, 'warning'],
  [/fail|fault|critical|error|missing|lost/, 'failed'],
];

/** A word that is not known here is a warning: an iLO has few words for a sound part and many for the others. */
export function conditionOfWord(word: string | undefined): Condition {
  const letters = (word ?? '').toLowerCase().replace(/[^a-z]/g, '');
  const status = MEANINGS.find(([pattern]) => pattern.test(letters))?.[1] ?? 'warning';
  const saysMore = !/^(?:|ok|none|na|unknown|goodinuse|notinstalled|notpresent.*)$/.test(letters);
  return { status, ...(saysMore && { detail: word?.trim() }) };
}

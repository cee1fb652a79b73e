import { capturedResources } from './captures.ts';
import { checkResource } from './check.ts';

/** Where a schema is wrong. Each entry needs a real capture or a document of HPE's that shows it. */
const SCHEMA_IS_WRONG = [
  // The service root of every captured iLO gives UserName and Password as its `LoginHint`.
  /^POST Session: Password is unknown$/,
  // HPE's proliantutils deletes a volume by an entry of only Actions and VolumeUniqueIdentifier (`delete_raid`).
  /^(?:PUT )?SmartStorageConfig: LogicalDrives.(?:Raid|DataDrives) is missing$/,
  // Both captured iLO 5 trees with a controller offer this action.
  /^POST Storage.ResetToDefaults: iLO 5 has no such action$/,
  // HPE's storage guide sends it, with an empty body, to the drives of an iLO 6 ("Drive secure erase").
  /^POST Drive.SecureErase: iLO [67] has no such action$/,
  // Every captured Volumes/Capabilities offers it for a new volume.
  /^Volume: MediaSpanCount is unknown$/,
];

/** A storage controller serves these itself, so they are the same under every iLO, and newer than its schemas. */
const FROM_A_CONTROLLER = /^(?:Storage|StorageController|Drive|Volume):/;

let captured;

export function isExcused(line, generation) {
  return SCHEMA_IS_WRONG.some((pattern) => pattern.test(line)) || isInACapture(line, generation);
}

/** A lab resource may differ from its schema in just the way that a real one does. */
function isInACapture(line, generation) {
  captured ??= capturedResources().flatMap((each) =>
    checkResource(each.generation, each.resource).map((found) => ({ generation: each.generation, found })),
  );
  return captured.some(
    (each) => each.found === line && (each.generation === generation || FROM_A_CONTROLLER.test(line)),
  );
}

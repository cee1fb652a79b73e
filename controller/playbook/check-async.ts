import { type Dict, unwrap } from '../../common/data/value.ts';
import type { Location } from '../../common/errors.ts';
import type { ResolvedModule } from '../modules.ts';
import { given, invalid, placeOf } from './written.ts';

/** Refuses `async` on a module that cannot be left to run without the controller. */
export function checkAsync(written: Dict, module: ResolvedModule, at: Location): void {
  if (!unwrap(given(written, 'async') ?? null)) return;
  const { name, schema } = module;
  const place = placeOf(written, 'async', at);
  if (schema.hardware || schema.touchesHardware) {
    const hint = "Hosts already work side by side, and 'strategy: free' lets each run ahead.";
    throw invalid(`${name} works on hardware, so it cannot take 'async': a time limit could cut a write`, place, hint);
  }
  const runsOnHost = !module.action || module.ansible || schema.needsAnsible;
  if (!runsOnHost || schema.controllerOnly) {
    throw invalid(`${name} needs the controller, so it cannot take 'async'`, place, "Bound it with 'timeout'.");
  }
}

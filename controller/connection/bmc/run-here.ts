import type { ControllerLink } from '../../../modules/kit/module.ts';
import type { ModuleResult } from '../../../modules/kit/result.ts';
import type { ModuleRequest } from '../../../payload/protocol/request.ts';
import { BackupReceiver } from '../payload/task-data.ts';

/** Runs a module's body in this process. */
export async function runHere(
  request: ModuleRequest,
  link: ControllerLink,
  signal: AbortSignal,
): Promise<ModuleResult> {
  const { runInController } = await import('../../../payload/in-controller.ts');
  const backups = new BackupReceiver(request.check);
  const backup: ControllerLink['backup'] = async (label, bytes) => link.backup(label, await backups.receive([bytes]));
  return runInController(request, { ...link, backup }, signal);
}

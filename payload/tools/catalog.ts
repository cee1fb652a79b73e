import type { ClassicTool } from '../../modules/kit/classic/tool.ts';

/** The toolkit's command lines, loaded on first use. */
export const tools: Record<string, () => Promise<{ tool: ClassicTool }>> = {
  // One entry for each command.
  hpacuscripting: () => import('../../modules/hardware/acu/classic.ts'),
  hpssascripting: () => import('../../modules/hardware/acu/classic.ts'),
  ssascripting: () => import('../../modules/hardware/acu/classic.ts'),
  cpqacuxe: () => import('../../modules/hardware/acu/classic.ts'),
  hpdiscovery: () => import('../../modules/hardware/hpdiscovery/classic.ts'),
  hwquery: () => import('../../modules/hardware/hwquery/classic.ts'),
  ifhw: () => import('../../modules/hardware/ifhw/classic.ts'),
  bootextract: () => import('../../modules/install/bootextract/classic.ts'),
  conrep: () => import('../../modules/hardware/conrep/classic.ts'),
  setbootorder: () => import('../../modules/hardware/setbootorder/classic.ts'),
  statemgr: () => import('../../modules/hardware/statemgr/classic.ts'),
  rbsureset: () => import('../../modules/hardware/rbsureset/classic.ts'),
  reboot: () => import('../../modules/hardware/reboot/classic.ts'),
  hponcfg: () => import('../../modules/hardware/hponcfg/classic.ts'),
  lo100cfg: () => import('../../modules/hardware/lo100cfg/classic.ts'),
  hpqlarep: () => import('../../modules/hardware/hpqlarep/classic.ts'),
  hplpcfg: () => import('../../modules/hardware/hplpcfg/classic.ts'),
};

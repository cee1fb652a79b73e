import { fromJson, type Json } from '../../../common/data/value.ts';
import { bodies } from '../../bodies.ts';
import { convertArguments } from '../../kit/arguments.ts';
import type { ModuleContext } from '../../kit/module.ts';
import type { ModuleResult } from '../../kit/result.ts';
import { OUT_OF_BAND } from '../../kit/routes.ts';
import { runModule } from '../../kit/run.ts';
import { schemas } from '../../schemas.ts';
import type { RouteReport } from './schema.ts';

const captured = { state: 'captured' };

/** For each module, arguments that make it read. They run in check mode. */
const READS: Record<string, Record<string, Json>> = {
  conrep: captured,
  acu: captured,
  hponcfg: captured,
  lo100cfg: captured,
  setbootorder: {},
  statemgr: { name: 'DOCTOR' },
  rbsureset: {},
  hpqlarep: captured,
  hplpcfg: captured,
};

const BMC_ROUTES = ['redfish', 'ribcl', 'smartstorageconfig'];

/** `captures` holds each toolkit file that a route produced, by `module/route`. */
export async function probeRoutes(
  context: ModuleContext,
): Promise<{ routes: RouteReport[]; captures: Record<string, string> }> {
  const routes: RouteReport[] = [];
  const captures: Record<string, string> = {};
  // An iLO delays or locks an account after a few refused logins, and a dead one costs a timeout each time.
  let bmcFault: ModuleResult | undefined;
  for (const [module, given] of Object.entries(READS)) {
    const [loaded, implementation] = await Promise.all([schemas[module]?.(), bodies[module]?.()]);
    if (!loaded || !implementation) throw new Error(`no module is named ${module}`);
    for (const { name: route, inBand } of implementation.body.routes ?? []) {
      if (inBand && context.machine.outOfBand) {
        routes.push({ module, route, status: 'absent', ...OUT_OF_BAND });
        continue;
      }
      const args = convertArguments(loaded.schema, fromJson({ ...given, route }) as Map<string, never>, {
        resolvePath: String,
      });
      const known = BMC_ROUTES.includes(route) ? bmcFault : undefined;
      const result = known ?? (await runModule({ ...loaded, ...implementation }, args, { ...context, check: true }));
      if (/_LOGIN$|^BMC_(?:UNREACHABLE|CERTIFICATE)$/.test(result.error_code ?? '') && BMC_ROUTES.includes(route))
        bmcFault = result;
      if (typeof result.content === 'string') captures[`${module}/${route}`] = result.content;
      routes.push({ module, route, ...verdictOf(result) });
    }
  }
  return { routes, captures };
}

function verdictOf(result: ModuleResult): Pick<RouteReport, 'status' | 'reason' | 'remedy'> {
  if (!result.failed) return { status: 'works' };
  const [tried] = (result.routes_tried ?? []) as { reason: string; remedy: string }[];
  // Without its address, the same lack reads the same on every host, and they can be listed together.
  if (tried) return { status: 'absent', reason: tried.reason.replace(/^https?:\S+/, 'the BMC'), remedy: tried.remedy };
  return { status: 'broken', reason: String(result.msg), remedy: result.hint };
}

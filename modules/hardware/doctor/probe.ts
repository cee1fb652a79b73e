import { type Dict, fromJson, type Json } from '../../../common/data/value.ts';
import { bodies, type LoadedModule, loadModule } from '../../bodies.ts';
import { convertArguments } from '../../kit/arguments.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { failedWith, type ModuleResult } from '../../kit/result.ts';
import { wrongMachine } from '../../kit/routes.ts';
import { runModule } from '../../kit/run.ts';
import { loadSchema } from '../../schemas.ts';
import type { RouteReport } from './schema.ts';

const BMC_ROUTES = ['redfish', 'ribcl', 'smartstorageconfig'];

/** `captures` holds each toolkit file that a route produced, by `module/route`. */
export async function probeRoutes(
  context: ModuleContext,
): Promise<{ routes: RouteReport[]; captures: Record<string, string> }> {
  const routes: RouteReport[] = [];
  const captures: Record<string, string> = {};
  const prober = new Prober(context);
  for (const { module, args } of await probes()) {
    const loaded = await loadModule(module);
    for (const each of loaded.body.routes ?? []) {
      const route = each.name;
      const outOfReach = wrongMachine(each, context);
      if (outOfReach) {
        routes.push({ module, route, status: 'absent', ...outOfReach });
        continue;
      }
      const result = await prober.read(loaded, args, route);
      if (typeof result.content === 'string') captures[`${module}/${route}`] = result.content;
      routes.push({ module, route, ...verdictOf(result) });
    }
  }
  return { routes, captures };
}

async function probes(): Promise<{ module: string; args: Record<string, Json> }[]> {
  const schemas = await Promise.all(Object.keys(bodies).map(loadSchema));
  const declared = schemas.flatMap(({ name, probe }) => (probe ? [{ module: name, ...probe }] : []));
  return declared.sort((a, b) => a.position - b.position);
}

/** Runs modules in check mode, and stops asking a BMC that has failed. */
class Prober {
  readonly #context: ModuleContext;
  /** An iLO delays or locks an account after a few refused logins, and a dead one costs a timeout each time. */
  #bmcFault: ModuleResult | undefined;

  constructor(context: ModuleContext) {
    this.#context = { ...context, check: true };
  }

  async read(module: LoadedModule, given: Record<string, Json>, route: string): Promise<ModuleResult> {
    const isBmcRoute = BMC_ROUTES.includes(route);
    if (isBmcRoute && this.#bmcFault) return this.#bmcFault;
    const args = convertArguments(module.schema, fromJson({ ...given, route }) as Dict, { resolvePath: String });
    const result = await runModule(module, args, this.#context);
    if (isBmcRoute && failedWith(result, 'BMC_LOGIN', 'RIBCL_LOGIN', 'BMC_UNREACHABLE', 'BMC_CERTIFICATE'))
      this.#bmcFault = result;
    return result;
  }
}

function verdictOf(result: ModuleResult): Pick<RouteReport, 'status' | 'reason' | 'remedy'> {
  if (!result.failed) return { status: 'works' };
  const [tried] = (result.routes_tried ?? []) as { reason: string; remedy: string }[];
  // Without the address, the message is the same on every host, so the hosts can be listed together.
  if (tried) return { status: 'absent', reason: tried.reason.replace(/^https?:\S+/, 'the BMC'), remedy: tried.remedy };
  return { status: 'broken', reason: String(result.msg), remedy: result.hint };
}

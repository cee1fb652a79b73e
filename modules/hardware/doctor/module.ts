import { overhear } from '../../../hardware/machine/exchanges.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import { readSmbios } from '../../../hardware/smbios/smbios.ts';
import type { DirectModule } from '../../kit/module.ts';
import { failure } from '../../kit/result.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import { makeBundle } from './bundle.ts';
import { probeRoutes } from './probe.ts';
import type { RouteReport, schema } from './schema.ts';

export const body: DirectModule<ArgsOf<typeof schema>> = {
  async run(args, context) {
    const { model, report } = probeSmbios(context.machine);
    const { value: found, heard } = await overhear(() => probeRoutes(context));
    const routes = [report, ...found.routes];
    if (args.bundle === undefined) return { model, routes };
    const bundle = makeBundle(context.machine, { routes, captures: found.captures }, heard);
    const { path, changed } = await context.controller.write('bundle', `${JSON.stringify(bundle, null, 1)}\n`);
    return { model, routes, changed, dest: path };
  },
};

function probeSmbios(machine: Machine): { model?: string; report: RouteReport } {
  const route = { module: 'hpdiscovery', route: 'smbios' };
  try {
    const smbios = readSmbios(machine);
    if (smbios) return { model: smbios.system.product, report: { ...route, status: 'works' } };
    const remedy = 'It needs Linux 4.2 or later, with /sys mounted.';
    return { report: { ...route, status: 'absent', reason: 'the kernel exports no SMBIOS table', remedy } };
  } catch (error) {
    const { msg, hint } = failure(error);
    return { report: { ...route, status: 'broken', reason: String(msg), remedy: hint } };
  }
}

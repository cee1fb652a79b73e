import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fromJson } from '../../../../common/data/value.ts';
import { Machine } from '../../../../hardware/machine/machine.ts';
import { updateIlo } from '../../../../lab/devices/ilo/state.ts';
import { bodies } from '../../../../modules/bodies.ts';
import { action } from '../../../../modules/hardware/erase/action.ts';
import { schema } from '../../../../modules/hardware/erase/schema.ts';
import { convertArguments } from '../../../../modules/kit/arguments.ts';
import { failure } from '../../../../modules/kit/result.ts';
import { runModule } from '../../../../modules/kit/run.ts';
import { schemas } from '../../../../modules/schemas.ts';
import { scratch } from '../../../support/environment.ts';
import { labServer } from '../../../support/lab.ts';

export const ELSEWHERE = { host: 'node', runsOn: 'the controller' };

export const recordOf = ({ record }) => JSON.parse(readFileSync(record, 'utf8'));

/** A lab server, and `erase`, which runs the action and its bodies in this process. */
export async function eraseLab(t, model, { inBand = false } = {}) {
  const lab = await labServer(t, model);
  const { server, sysroot, toolsPath, bmc } = lab;
  const dest = join(scratch(t, {}), 'records');
  const set = (device, name, value) => server.devices.find((each) => each.name === device).set(server, name, value);
  set('erase', 'seconds', '0');
  set('power', 'post_seconds', '0');
  set('power', 'shutdown_seconds', '0');

  async function erase(given, options = {}) {
    const { check = false, signal = new AbortController().signal, afterCall } = options;
    const serial = 'serial' in options ? options.serial : server.serial;
    const target = { name: 'node', variable: () => bmc.url };
    const run = async (name, args, _link, { bmcOnly }) => {
      const [{ schema }, { body }] = await Promise.all([schemas[name](), bodies[name]()]);
      const elsewhere = inBand && !bmcOnly ? undefined : ELSEWHERE;
      const machine = new Machine({ sysroot, toolsPath, bmc, serial, elsewhere });
      const host = {
        check,
        diff: true,
        environment: {},
        signal,
        machine,
        exclusive: (work) => work(),
        beginWrite() {},
      };
      const result = await runModule({ schema, body }, args, host);
      afterCall?.(args);
      return result;
    };
    const connections = { disconnect() {} };
    const context = { hostName: 'node', target, check, diff: true, signal, runModule: run, connections, status() {} };
    const all = { allow_data_loss: true, dest, ...given };
    try {
      const args = convertArguments(schema, fromJson(all), { resolvePath: (_, path) => path });
      schema.validate(args);
      return await action(args, context);
    } catch (error) {
      return failure(error);
    }
  }

  return {
    ...lab,
    dest,
    set,
    erase,
    license: () => updateIlo(server, (state) => Object.assign(state, { licenseKey: 'A'.repeat(25) })),
    /** Every request and command that could change something. */
    writes: () => [
      ...lab.requests().flatMap(({ method, path }) => (method === 'GET' ? [] : `${method} ${path.split('/').at(-1)}`)),
      ...lab.toolCalls().flatMap((argv) => (argv.includes('modify') ? argv.slice(1).join(' ') : [])),
    ],
  };
}

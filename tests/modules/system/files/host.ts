import { fromJson } from '../../../../common/data/value.ts';
import { Vault } from '../../../../common/data/vault.ts';
import { actions } from '../../../../controller/actions/catalog.ts';
import { Templar } from '../../../../controller/jinja/index.ts';
import { findFile } from '../../../../controller/playbook/search.ts';
import { BlobStore, bytesSource } from '../../../../controller/task/blobs.ts';
import { Outputs } from '../../../../controller/task/outputs.ts';
import { Machine } from '../../../../hardware/machine/machine.ts';
import { bodies } from '../../../../modules/bodies.ts';
import { convertArguments } from '../../../../modules/kit/arguments.ts';
import { failure } from '../../../../modules/kit/result.ts';
import { runModule } from '../../../../modules/kit/run.ts';
import { schemas } from '../../../../modules/schemas.ts';

/** Runs a task's action and module in this process. `reads` counts the blobs that the module asked for. */
export async function runFileTask(
  directory,
  name,
  json,
  { check = false, diff = false, hostName = 'node', variables = {}, corrupt } = {},
) {
  const sources = [];
  let reads = 0;
  const read = (blob) => {
    reads++;
    return corrupt ? bytesSource('', Buffer.from('other')).open() : sources[blob.id].open();
  };
  const scope = fromJson(variables);
  const templar = new Templar({ lookup: (key) => scope.get(key) }, { searchPaths: [directory] });
  const host = {
    check,
    diff,
    environment: {},
    signal: new AbortController().signal,
    machine: new Machine({}),
    beginWrite() {},
  };
  const context = {
    hostName,
    given: fromJson(json),
    findFile: (folder, path) => findFile([directory], folder, path),
    renderFile: (...args) => templar.renderFile(...args),
    writeFile: (path, content) => new Outputs(directory).write(path, content, { host: hostName, task: {}, check }),
    async blob({ path, name: label, bytes }) {
      const source = path ? await new BlobStore(new Vault()).file(path) : bytesSource(label, bytes);
      return { ...source, id: sources.push(source) - 1 };
    },
    async runModule(module, args, link) {
      const { body } = await bodies[module]();
      return runModule({ schema: {}, body }, JSON.parse(JSON.stringify(args)), {
        ...host,
        controller: { read, ...link },
      });
    },
  };
  try {
    const { schema } = await schemas[name]();
    const args = convertArguments(schema, context.given, { resolvePath: (_, path) => path });
    await schema.validate?.(args);
    const result = await (actions[name]
      ? (await actions[name]()).action(args, context)
      : context.runModule(name, args));
    return { ...result, reads };
  } catch (error) {
    return failure(error);
  }
}

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { fromJson } from '../../common/data/value.ts';
import { readTextFile } from '../../common/text.ts';
import { Machine } from '../../hardware/machine/machine.ts';
import { bodies } from '../../modules/bodies.ts';
import { convertArguments } from '../../modules/kit/arguments.ts';
import { failure } from '../../modules/kit/result.ts';
import { runModule } from '../../modules/kit/run.ts';
import { schemas } from '../../modules/schemas.ts';

/**
 * Runs a module in this process. The sysroot is required, so a test cannot reach real hardware.
 * What the module sends to the controller comes back as `written` and `backups`.
 */
export async function runTask(
  name,
  given,
  { sysroot, toolsPath, bmc, outOfBand, elsewhere, serial, addon, check = false, diff = false },
) {
  if (!sysroot) throw new Error('runTask needs a sysroot');
  const [{ schema }, { body }] = await Promise.all([schemas[name](), bodies[name]()]);
  const blobs = [];
  const written = {};
  const backups = [];
  const resolvePath = (type, path) => {
    if (type === 'file') return readTextFile(path);
    if (type === 'output') return path;
    const bytes = readFileSync(path);
    const digest = (algorithm) => createHash(algorithm).update(bytes).digest('hex');
    const id = blobs.push(bytes) - 1;
    return { id, name: path, size: bytes.length, sha1: digest('sha1'), sha256: digest('sha256'), mode: 0o644 };
  };
  let args;
  try {
    args = convertArguments(schema, fromJson(given), { resolvePath });
    await schema.validate?.(args);
  } catch (error) {
    return { ...failure(error), written, backups };
  }
  const controller = {
    async *read(blob) {
      yield blobs[blob.id];
    },
    async write(option, content) {
      const chunks = [];
      if (content[Symbol.asyncIterator]) for await (const chunk of content) chunks.push(chunk);
      else chunks.push(Buffer.from(content));
      written[option] = Buffer.concat(chunks).toString();
      return { path: args[option], changed: true };
    },
    async backup(label, bytes) {
      backups.push({ label, bytes });
      return label;
    },
  };
  const result = await runModule({ schema, body }, args, {
    check,
    diff,
    environment: {},
    signal: new AbortController().signal,
    machine: new Machine({ sysroot, toolsPath, bmc, outOfBand, elsewhere, serial }, addon && (() => addon)),
    controller,
    exclusive: (work) => work(),
    beginWrite() {},
  });
  return { ...result, written, backups };
}

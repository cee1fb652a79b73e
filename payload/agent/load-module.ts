import { describeError, SstkError } from '../../common/errors.ts';
import { bodies } from '../../modules/bodies.ts';
import type { ModuleBody } from '../../modules/kit/module.ts';
import type { ModuleSchema } from '../../modules/kit/schema.ts';
import { schemas } from '../../modules/schemas.ts';
import { INSTALL_TOOLS } from '../protocol/messages.ts';
import type { ModuleRequest } from '../protocol/request.ts';

interface LoadedModule {
  schema: Pick<ModuleSchema, 'hardware'>;
  body: ModuleBody;
}

export async function loadModule(request: ModuleRequest, cache: string | undefined): Promise<LoadedModule> {
  const { module, source, ansible } = request;
  if (source !== undefined) return compileUserModule(module, source);
  if (ansible) return { schema: {}, body: (await import('../python/module.ts')).body };
  if (module === INSTALL_TOOLS && cache) {
    return { schema: {}, body: (await import('./install-tools.ts')).installTools(cache) };
  }
  const body = Object.hasOwn(bodies, module) ? (await bodies[module]?.())?.body : undefined;
  if (!body) throw new SstkError('NO_SUCH_MODULE', `the payload has no module '${module}'`);
  return { schema: (await schemas[module]?.())?.schema ?? {}, body };
}

async function compileUserModule(name: string, source: string): Promise<LoadedModule> {
  const { compileFunction } = await import('node:vm');
  const module: { exports: Partial<LoadedModule> } = { exports: {} };
  try {
    const define = compileFunction(source, ['exports', 'require', 'module'], { filename: name });
    define(module.exports, requireBuiltIn, module);
    const { schema, body } = module.exports;
    if (!schema || !body) throw new Error('it must export `schema` and `body`');
    return { schema, body };
  } catch (cause) {
    throw new SstkError('USER_MODULE', `cannot load the module '${name}': ${describeError(cause)}`, { cause });
  }
}

/** A user's module is bundled, so it needs nothing else. */
function requireBuiltIn(name: string): object {
  const found = process.getBuiltinModule(name);
  if (!found) throw new Error(`No such built-in module: ${name}`);
  return found;
}

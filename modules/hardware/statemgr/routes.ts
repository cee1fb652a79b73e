import { SstkError } from '../../../common/errors.ts';
import { efivarsRoute } from '../../kit/efivars-route.ts';
import type { Permission } from '../../kit/module.ts';
import { openRomVariables } from '../../kit/rom-variables.ts';
import { type Route, Unavailable } from '../../kit/routes.ts';
import { toolkitRoute } from '../../kit/toolkit-route.ts';
import { HIGHEST_VALUE } from './schema.ts';

/** Names arrive in upper case. Writing 0 clears. */
export interface StateStore {
  needs?: readonly Permission[];
  read(name: string): Promise<number>;
  write(name: string, value: number): Promise<void>;
}

/** sstk's own namespace among UEFI variables. */
const SSTK_GUID = '7c9d3f52-41b6-4e0a-9a57-5d1e8c2b60f4';
const FORMAT_VERSION = 1;

const efivars = efivarsRoute<StateStore>((variables) => ({
  read: async (name) => decode(name, variables.read(name, SSTK_GUID)),
  async write(name, value) {
    if (value === 0) variables.delete(name, SSTK_GUID);
    else variables.write(name, encode(value), SSTK_GUID);
  },
}));

const vendor = toolkitRoute<StateStore>('statemgr', (program) => ({
  async read(name) {
    const result = await program.run(['-R', name]);
    // The exit status is the value, so a failure shows only as a status out of range, or as text on standard error.
    const failed = result.rc < 0 || result.rc > HIGHEST_VALUE || (result.rc > 0 && result.stderr.trim() !== '');
    if (failed) throw program.failed(result);
    // Later versions print the value.
    return result.rc === 0 && /^\d+$/.test(result.stdout.trim()) ? Number(result.stdout) : result.rc;
  },
  async write(name, value) {
    const result = await program.run(['-W', name, ...(value === 0 ? [] : [String(value)])]);
    if (result.rc !== 0) throw program.failed(result);
  },
}));

const chif: Route<StateStore> = {
  name: 'chif',
  inBand: true,
  async open(context) {
    const variables = await openRomVariables(context);
    if (variables instanceof Unavailable) return variables;
    // The prefix keeps a name such as CQHIPL away from the ROM's own variables.
    const variableFor = (name: string): string => `SSTK_${name}`;
    return {
      needs: ['allow_unverified'],
      read: async (name) => decode(name, await variables.get(variableFor(name))),
      async write(name, value) {
        const old = await variables.get(variableFor(name));
        await context.controller.backup(`statemgr-${name}.bin`, old ?? Buffer.alloc(0));
        await variables.set(variableFor(name), value === 0 ? Buffer.alloc(0) : encode(value));
      },
    };
  },
};

export const routes = [efivars, vendor, chif];

function encode(value: number): Buffer {
  return Buffer.of(FORMAT_VERSION, value);
}

function decode(name: string, data: Buffer | undefined): number {
  if (data === undefined) return 0;
  if (data.length === 2 && data[0] === FORMAT_VERSION) return data.readUInt8(1);
  throw new SstkError('STATE_FORMAT', `${name} is not stored in a form that this version of sstk knows`, {
    hint: 'Use the version that wrote it.',
  });
}

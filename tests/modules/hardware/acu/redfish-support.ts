import { labServer } from '../../../support/lab.ts';

/** A lab server after these changes of `sstk lab set HOST raid`. Its `set` makes more. */
export async function labWith(t, model, ...changes) {
  const lab = await labServer(t, model);
  const device = lab.server.devices.find(({ name }) => name === 'raid');
  const set = (...pairs) => {
    for (const pair of pairs) device.set(lab.server, ...pair.split('='));
  };
  set(...changes);
  return { ...lab, set };
}

export const labWithoutCli = async (...args) => ({ ...(await labWith(...args)), toolsPath: [] });

export const redfishWrites = (lab) =>
  lab.requests().filter(({ method, path }) => method !== 'GET' && /storage/i.test(path));

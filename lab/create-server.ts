import { devices } from './devices/catalog.ts';
import { type ModelName, models } from './models.ts';
import { LabServer } from './server.ts';

/** A server with every device that its model has. */
export async function createLabServer(directory: string, model: ModelName, number = 1): Promise<LabServer> {
  const loaded = await Promise.all(devices.map(async (load) => (await load()).device));
  return new LabServer(directory, models[model], number, loaded);
}

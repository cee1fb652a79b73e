import type { BmcRoute, Reply } from '../bmc/route.ts';
import type { Upload } from '../bmc/uploads.ts';
import type { Model } from '../models.ts';
import type { StandInTool } from '../tools/tool.ts';
import type { RibclCommand } from './ribcl/command.ts';

/** One simulated part of a server. Every hook runs in the lab's own process, and may read any device's state. */
export interface DeviceHooks<Server> {
  /** Also the name of its state file. */
  name: string;
  /** Whether a model has this device. Without it, every model does. */
  fits?(model: Model): boolean;
  /** Returns the factory state, which must be plain JSON, and writes the device's files in the sysroot. */
  create(server: Server): unknown;
  /** Work that holds POST up until it is done, such as an erase. `signal` aborts at a reset or a loss of power. */
  duringPost?(server: Server, signal: AbortSignal): Promise<void> | void;
  /** What happens next in POST, such as pending settings taking effect. Runs in the catalog's order. */
  restart?(server: Server): void;
  /** Stand-ins for vendor programs, by command name. */
  tools?(server: Server): Record<string, StandInTool>;
  /** Redfish resources, and contributions to shared ones such as `Systems/1`. Never asked of an iLO 3. */
  routes?(server: Server): BmcRoute[];
  /** The bytes of a file below `/ahsdata/`. Nothing if the path is not this device's. */
  download?(server: Server, path: string): Iterable<Buffer>;
  /** Answers a form that was posted below `/cgi-bin/`. Nothing if the path is not this device's. */
  upload?(server: Server, upload: Upload): Reply | undefined;
  /** Answers `POST /ribcl`. The script holds its own login. */
  ribcl?(server: Server, script: string): string;
  /** RIBCL commands by name, or by `BLOCK/NAME`, beside those that the iLO answers itself. */
  ribclCommands?(server: Server): Record<string, RibclCommand>;
  /** Answers an IPMI request with its completion code and data, or leaves it to another device. */
  ipmi?(server: Server, netfn: number, command: number, data: number[]): number[] | undefined;
  /** For the device that keeps the iLO's accounts. Without one, only `server.bmcLogin` is accepted. */
  authenticate?(server: Server, user: string, password: string): boolean;
  /** `sstk lab set HOST DEVICE NAME=VALUE`: a change made at the console, in effect at once. Throws if it is unknown. */
  set?(server: Server, name: string, value: string): void;
}

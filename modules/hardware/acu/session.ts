import { SstkError } from '../../../common/errors.ts';
import { addHostView } from '../../../hardware/storage/host-view.ts';
import type { Controller } from '../../../hardware/storage/model.ts';
import type { StorageDriver } from '../../../hardware/storage/steps.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { chooseRoute } from '../../kit/routes.ts';
import { acuCode } from './errors.ts';
import type { WantedController } from './layout.ts';
import { NO_CONTROLLERS, type Opened, routes } from './routes.ts';
import type { AcuArgs } from './schema.ts';

/** One task's route to the controllers. A read takes seconds on real hardware, so it is repeated only when stale. */
export class Session {
  readonly route: string;
  readonly program: string | undefined;
  readonly driver: StorageDriver;
  readonly context: ModuleContext;
  readonly #scope: AcuArgs['scope'];
  readonly #licenseKeys: boolean;
  #controllers: Controller[] | undefined;

  static async open(args: AcuArgs, layout: WantedController[], context: ModuleContext): Promise<Session> {
    try {
      const { route, driver } = await chooseRoute(routes, context, args.route);
      return new Session(route, driver, { scope: args.scope, layout, context });
    } catch (error) {
      if (!(error instanceof SstkError && error.message.includes(NO_CONTROLLERS))) throw error;
      throw new SstkError(error.code, error.message, {
        result: { ...error.result, acu_code: acuCode('noControllers') },
      });
    }
  }

  constructor(
    route: string,
    opened: Opened,
    task: { scope: AcuArgs['scope']; layout: WantedController[]; context: ModuleContext },
  ) {
    this.route = route;
    this.program = opened.program;
    this.driver = opened.driver;
    this.context = task.context;
    this.#scope = task.scope;
    this.#licenseKeys = task.layout.some((wanted) => wanted.licenseKeys.length > 0);
    if (!this.#licenseKeys) this.#controllers = this.#complete(opened.controllers);
  }

  async read(): Promise<Controller[]> {
    this.#controllers ??= this.#complete(await this.driver.read({ licenseKeys: this.#licenseKeys }));
    return this.#controllers;
  }

  /** Call before every write, and to poll. */
  forget(): void {
    this.#controllers = undefined;
  }

  #complete(controllers: Controller[]): Controller[] {
    const inScope = controllers.filter(
      (each) => this.#scope === 'all' || (each.slot === undefined) === (this.#scope === 'external'),
    );
    return addHostView(this.context.machine, inScope);
  }
}

import type { Survey } from '../../../hardware/health/model.ts';
import { surveyByRedfish } from '../../../hardware/health/redfish.ts';
import { surveyByRibcl } from '../../../hardware/health/ribcl.ts';
import { judge } from '../../../hardware/health/verdict.ts';
import { ribclRoutes } from '../../kit/bmc-routes.ts';
import type { DirectModule } from '../../kit/module.ts';
import { redfishRoute } from '../../kit/redfish-route.ts';
import { chooseRoute, type Route } from '../../kit/routes.ts';
import type { ArgsOf } from '../../kit/schema.ts';
import type { schema } from './schema.ts';

const routes: Route<Survey>[] = [redfishRoute(surveyByRedfish), ...ribclRoutes(surveyByRibcl)];

export const body: DirectModule<ArgsOf<typeof schema>> = {
  routes,
  async run(args, context) {
    const { route, driver: survey } = await chooseRoute(routes, context, args.route);
    const health = judge(survey);
    for (const note of health.notes) context.warn(note);
    return { ...health, route };
  },
};

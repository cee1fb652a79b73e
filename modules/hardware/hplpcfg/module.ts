import { hbaModule } from '../../kit/hba/body.ts';
import { redfish } from './redfish.ts';
import { vendorTool } from './vendor-tool.ts';

export const body = hbaModule([vendorTool, redfish]);

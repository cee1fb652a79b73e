import { messagesOf, type RedfishMessage } from './messages.ts';
import { at, type Resource } from './resource.ts';

/** What the firmware refused when it last applied a resource's pending settings. */
export function lastApplyFailures(resource: Resource): RedfishMessage[] {
  const result = at(resource, '@Redfish.Settings') ?? at(resource, 'SettingsResult');
  // A partly failed apply lists Success too.
  return messagesOf(result).filter(({ id }) => !/Success|ResetRequired/i.test(id));
}

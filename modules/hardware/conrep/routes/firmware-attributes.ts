import type { FirmwareAttribute } from '../../../../hardware/firmware-attributes/firmware-attributes.ts';
import { isPassword } from '../../../kit/bios-names.ts';
import { firmwareClassRoute } from '../../../kit/firmware-attributes-route.ts';
import type { Route } from '../../../kit/routes.ts';
import type { Attribute, BiosDriver } from '../bios.ts';
import type { Shape } from '../shape.ts';
import { localPlatform } from './local-platform.ts';

export function firmwareAttributesRoute(password: string | undefined): Route<BiosDriver> {
  return firmwareClassRoute<BiosDriver>(password, (firmware, { machine }) => ({
    hidesPending: true,
    async read() {
      const attributes = firmware.read().filter(({ name }) => !isPassword(name));
      return { dialect: 'other', platform: localPlatform(machine), attributes: attributes.map(toAttribute) };
    },
    async write(values) {
      firmware.write(Array.from(values, ([name, value]) => [name, String(value)]));
    },
  }));
}

function toAttribute(attribute: FirmwareAttribute): Attribute {
  const { name, displayName, value } = attribute;
  return { name, aliases: displayName ? [displayName] : [], next: value, shape: shapeOf(attribute) };
}

function shapeOf({ type, choices, range, text }: FirmwareAttribute): Shape {
  if (type === 'integer') return { kind: 'integer', ...range };
  if (type === 'ordered-list' || choices.length === 0) return { kind: 'text', ...text };
  return { kind: 'choice', choices: choices.map((name) => ({ name })) };
}

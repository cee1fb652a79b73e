import { SstkError } from '../../../common/errors.ts';
import { type BootTarget, DEVICES, type Device } from '../../kit/boot-devices.ts';
import type { Plan, PlannedChange } from '../../kit/module.ts';
import type { BootEntry, BootRequest, BootSettings } from './boot.ts';

export interface BootPlan extends Plan {
  order?: BootEntry[];
  once?: BootTarget;
}

export function planBoot(settings: BootSettings, request: BootRequest, route: string): BootPlan {
  const warnings: string[] = [];
  const changes: PlannedChange[] = [];
  const plan: BootPlan = { changes };
  if (request.order) {
    const devices = request.order === 'default' ? (settings.factory ?? [...DEVICES]) : request.order;
    const order = reorder(settings, devices);
    const absent = devices.filter((device) => !order.some((entry) => entry.device === device));
    if (absent.length === devices.length) throw noSuchDevice(absent, settings);
    if (absent.length > 0 && request.order !== 'default') {
      warnings.push(`this server has no boot entry for ${absent.join(', ')}`);
    }
    if (order.some((entry, index) => entry.id !== settings.order[index]?.id)) {
      plan.order = order;
      changes.push({ name: 'boot order', before: settings.order.map(describe), after: order.map(describe) });
    }
  }
  if (request.once !== undefined && request.once !== settings.once) {
    plan.once = request.once;
    changes.push({ name: 'one-time boot', before: settings.once ?? null, after: request.once });
  }
  plan.result = {
    route,
    reboot_required:
      request.order !== undefined && (settings.pending === true || (settings.pending === false && !!plan.order)),
    order: [...new Set(settings.order.flatMap((entry) => entry.device ?? []))],
    entries: settings.order,
    once: settings.once,
    warnings,
  };
  return plan;
}

/** Every entry of each listed kind, then all the others. Entries of one kind, and the others, keep their order. */
export function reorder({ order, spare = [] }: BootSettings, devices: readonly Device[]): BootEntry[] {
  const first = devices.flatMap((device) => {
    const ofKind = (entries: BootEntry[]): BootEntry[] => entries.filter((entry) => entry.device === device);
    return ofKind(order).length > 0 ? ofKind(order) : ofKind(spare);
  });
  return [...first, ...order.filter((entry) => !first.includes(entry))];
}

function describe({ id, device }: BootEntry): string {
  return device === undefined || device === id ? id : `${id} (${device})`;
}

function noSuchDevice(devices: Device[], { order }: BootSettings): SstkError {
  return new SstkError('BOOT_DEVICE', `this server has no boot entry for ${devices.join(' or ')}`, {
    hint: `Its entries are: ${order.map((entry) => `${describe(entry)} ${entry.label ?? ''}`.trim()).join('; ') || 'none'}.`,
  });
}

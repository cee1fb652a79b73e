import { volumesOf } from '../../../../hardware/storage/model.ts';
import { SETTINGS, type SettingName, type SettingRule, spellSetting } from '../../../../hardware/storage/settings.ts';
import { acuError } from '../errors.ts';
import { SETTING_FAULTS } from '../read-layout.ts';
import { change, type Draft } from './draft.ts';

/** Stands for a value that the controller shows only once it has a volume. It is compared then. */
const NOT_YET_SHOWN = 'its default, compared later in the run';

export function planSetting(draft: Draft, name: SettingName): void {
  const { controller, wanted } = draft;
  const asked = wanted.settings[name];
  const current = controller.pendingSettings?.[name] ?? controller.settings[name];
  if (!asked) return;
  // A capture says 0 and 0 where the cache is absent or unused.
  if (name === 'CacheRatio' && asked.value === '0/0' && current === undefined) return;
  const scanMode = wanted.settings.SurfaceScanMode?.value ?? controller.settings.SurfaceScanMode ?? 'idle';
  if (name === 'SurfaceScanDelay' && scanMode !== 'idle') {
    draft.warn(`SurfaceScanDelay is not set on ${controller.name}: it applies only when SurfaceScanMode is Idle`);
    return;
  }
  // Deleting the last volume resets these, so they are compared again once there is a new one.
  const { needsVolume }: SettingRule = SETTINGS[name];
  const isReset =
    needsVolume === true && draft.count('delete') > 0 && draft.count('delete') === volumesOf(controller).length;
  if (current === asked.value && !isReset) return;
  const obstacle =
    !wanted.approved && settingObstacle(draft, name, { value: asked.value, isShown: current !== undefined, isReset });
  if (obstacle) {
    throw acuError(
      SETTING_FAULTS[name] ?? 'unsupported',
      `${name} cannot be set: ${controller.name} (${controller.model}) ${obstacle}`,
      asked.origin,
      'Remove the option for this model, or choose another route.',
    );
  }
  const spell = (word: string | undefined): string | undefined => word && (spellSetting(name, word) ?? word);
  draft.add(
    'settings',
    { kind: 'setting', setting: name, value: asked.value },
    asked.origin,
    change(name, (!isReset && spell(current)) || NOT_YET_SHOWN, spell(asked.value)),
  );
}

function settingObstacle(
  draft: Draft,
  name: SettingName,
  { value, isShown, isReset }: { value: string; isShown: boolean; isReset: boolean },
): string | undefined {
  const { controller } = draft;
  const { needsVolume }: SettingRule = SETTINGS[name];
  const lack = name === 'CacheRatio' ? cacheObstacle(draft, value) : undefined;
  if (lack) return lack;
  if (needsVolume && draft.volumesLeft === 0 && (isReset || !isShown))
    return 'has this setting only while it has a logical drive';
  if (isShown) return undefined;
  const mayAppear =
    draft.count('hba mode') + draft.count('add licence') > 0 ||
    (needsVolume && volumesOf(controller).length === 0) ||
    (name === 'CacheRatio' && draft.count('create') + draft.count('caching') > 0) ||
    (name === 'SurfaceScanDelay' && controller.settings.SurfaceScanMode !== undefined);
  return mayAppear ? undefined : 'does not show this setting on this route';
}

function cacheObstacle({ controller, wanted }: Draft, ratio: string): string | undefined {
  if (controller.hasCache === false) return 'has no cache';
  const unprotected = wanted.settings.NoBatteryWriteCache?.value ?? controller.settings.NoBatteryWriteCache;
  const needsBattery = !ratio.endsWith('/0') && unprotected !== 'enable';
  return needsBattery && controller.hasBattery === false ? 'has no battery for a write cache' : undefined;
}

import { type Resource, textAt } from '../redfish/resource.ts';
import { type SettingName, type Settings, settingWord, spellSetting } from '../storage/settings.ts';

/** The SmartStorageConfig property of each setting that has one. */
export const PROPERTIES: Partial<Record<SettingName, string>> = {
  NoBatteryWriteCache: 'NoBatteryWriteCache',
  CacheRatio: 'ReadCachePercent',
  RebuildPriority: 'RebuildPriority',
  ExpandPriority: 'ExpandPriority',
  SurfaceScanMode: 'SurfaceScanAnalysisPriority',
  SurfaceScanDelay: 'SurfaceScanAnalysisDelaySeconds',
  ParallelSurfaceScanCount: 'CurrentParallelSurfaceScanCount',
  DriveWriteCache: 'DriveWriteCache',
  MNPDelay: 'MonitorAndPerformanceAnalysisDelaySeconds',
  IRPEnable: 'InconsistencyRepairPolicy',
  DPOEnable: 'DegradedPerformanceOptimization',
  ElevatorSortEnable: 'ElevatorSort',
  QueueDepth: 'QueueDepth',
  PredictiveSpareActivation: 'PredictiveSpareRebuild',
  SurvivalMode: 'SurvivalPowerMode',
  PowerMode: 'PowerModeAfterReboot',
};

export function settingsOf(config: Resource): Settings {
  const settings: Settings = {};
  for (const [name, property] of Object.entries(PROPERTIES) as [SettingName, string][]) {
    const value = config[property];
    if (value === undefined || value === null || value === 'Invalid') continue;
    settings[name] =
      name === 'CacheRatio'
        ? `${value}/${100 - Number(value)}`
        : settingWord(String(value).replace(/^(?:Queue|Rapid)/, ''));
  }
  return settings;
}

/** A setting as this controller's schema spells it. */
export function settingProperty(config: Resource, name: SettingName, word: string): Resource {
  const property = PROPERTIES[name];
  const spelled = spellSetting(name, word);
  if (property === undefined || spelled === undefined) throw new Error(`a refused setting was sent: ${name}=${word}`);
  return { [property]: valueFor(config, name, spelled) };
}

function valueFor(config: Resource, name: SettingName, spelled: string): string | number {
  if (name === 'QueueDepth') return spelled.replace(/^\d/, 'Queue$&');
  if (name === 'RebuildPriority' && needsRapid(config, spelled)) return `Rapid${spelled}`;
  return /^\d/.test(spelled) ? Number.parseInt(spelled, 10) : spelled.replace(/able$/, 'abled');
}

/**
 * Schema 2.0.0 has Low, Medium and High, and four priorities that begin with `Rapid` for controllers with rapid
 * rebuild. Schema 2.0.2 has those four without the prefix.
 */
function needsRapid(config: Resource, priority: string): boolean {
  if (textAt(config, 'RebuildPriority')?.startsWith('Rapid')) return true;
  return priority === 'MediumHigh' && /\.v2_0_0\./.test(textAt(config, '@odata.type') ?? '');
}

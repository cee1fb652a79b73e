import type { SettingName } from '../storage/settings.ts';

/** Gen10 shows the drives' write cache for each use of a drive, and must then be told which use is meant. */
export const WRITE_CACHE_POLICY = 'configured drive write cache policy';

interface CliSetting {
  /** For `modify`. */
  key: string;
  /** In `show detail`. */
  labels: string[];
  /** The CLI asks for confirmation before it changes this. */
  asks?: boolean;
  /** The CLI's own word for each value, where it is not the script's. */
  words?: Record<string, string>;
}

export const CLI_SETTINGS: Record<SettingName, CliSetting> = {
  NoBatteryWriteCache: { key: 'nobatterywritecache', labels: ['no-battery write cache'], asks: true },
  CacheRatio: { key: 'cacheratio', labels: ['cache ratio', 'accelerator ratio'] },
  RebuildPriority: { key: 'rebuildpriority', labels: ['rebuild priority'] },
  ExpandPriority: { key: 'expandpriority', labels: ['expand priority'] },
  SurfaceScanMode: { key: 'surfacescanmode', labels: ['surface scan mode'] },
  SurfaceScanDelay: { key: 'surfacescandelay', labels: ['surface scan delay'] },
  ParallelSurfaceScanCount: { key: 'parallelsurfacescancount', labels: ['current parallel surface scan count'] },
  DriveWriteCache: { key: 'drivewritecache', labels: ['drive write cache', WRITE_CACHE_POLICY], asks: true },
  MNPDelay: { key: 'mnpdelay', labels: ['monitor and performance delay'] },
  IRPEnable: { key: 'inconsistencyrepairpolicy', labels: ['inconsistency repair policy'] },
  DPOEnable: { key: 'degradedperformanceoptimization', labels: ['degraded performance optimization'] },
  ElevatorSortEnable: { key: 'elevatorsort', labels: ['elevator sort'] },
  QueueDepth: { key: 'queuedepth', labels: ['queue depth'] },
  Latency: { key: 'latency', labels: ['latency scheduler setting'] },
  PredictiveSpareActivation: {
    key: 'spareactivationmode',
    labels: ['spare activation mode'],
    // The phrase for predictive activation holds the word `failure` too, so `predictive` must be tried first.
    words: { enable: 'predictive', disable: 'failure' },
  },
  SurvivalMode: { key: 'survivalmode', labels: ['survival mode'] },
  PowerMode: { key: 'powermode', labels: ['current power mode'], asks: true },
};

import { matchPath } from './paths.ts';

const STORAGE = 'Systems/:/Storage/:';
const BOARDS = 'Systems/:/SmartStorage/ArrayControllers';
const ADAPTERS = 'Chassis/:/NetworkAdapters';

/** Collections, by the type of their members. The versions are those of HPE's published iLO trees. */
const COLLECTIONS: Record<string, string> = {
  Systems: 'ComputerSystem.v1_17_0',
  Managers: 'Manager.v1_5_1',
  Chassis: 'Chassis.v1_23_0',
  JsonSchemas: 'JsonSchemaFile.v1_0_4',
  Registries: 'MessageRegistryFile.v1_0_4',
  'AccountService/Accounts': 'ManagerAccount.v1_3_0',
  'SessionService/Sessions': 'Session.v1_0_0',
  'TaskService/Tasks': 'Task.v1_3_0',
  'UpdateService/ComponentRepository': 'HpeComponent.v1_0_1',
  'UpdateService/FirmwareInventory': 'SoftwareInventory.v1_2_0',
  'UpdateService/InstallSets': 'HpeComponentInstallSet.v1_4_0',
  'UpdateService/UpdateTaskQueue': 'HpeComponentUpdateTask.v1_4_0',
  'Managers/:/EthernetInterfaces': 'EthernetInterface.v1_4_1',
  'Managers/:/LicenseService': 'HpeiLOLicense.v2_3_0',
  'Systems/:/BootOptions': 'BootOption.v1_0_1',
  'Systems/:/EthernetInterfaces': 'EthernetInterface.v1_4_1',
  'Systems/:/Memory': 'Memory.v1_7_1',
  'Systems/:/Processors': 'Processor.v1_7_2',
  ':/:/LogServices': 'LogService.v1_1_0',
  ':/:/LogServices/:/Entries': 'LogEntry.v1_11_0',
  'Systems/:/Storage': 'Storage.v1_12_0',
  [`${STORAGE}/Controllers`]: 'StorageController.v1_5_0',
  [`${STORAGE}/Drives`]: 'Drive.v1_16_0',
  [`${STORAGE}/Volumes`]: 'Volume.v1_9_0',
  'Chassis/:/Drives': 'Drive.v1_16_0',
  [BOARDS]: 'HpeSmartStorageArrayController.v2_2_0',
  [`${BOARDS}/:/DiskDrives`]: 'HpeSmartStorageDiskDrive.v2_1_0',
  [`${BOARDS}/:/LogicalDrives`]: 'HpeSmartStorageLogicalDrive.v2_3_0',
  [ADAPTERS]: 'NetworkAdapter.v1_5_0',
  [`${ADAPTERS}/:/NetworkDeviceFunctions`]: 'NetworkDeviceFunction.v1_5_0',
};

const SINGLES: Record<string, string> = {
  '': 'ServiceRoot.v1_5_1',
  AccountService: 'AccountService.v1_15_0',
  ResourceDirectory: 'HpeiLOResourceDirectory.v2_0_0',
  SessionService: 'SessionService.v1_0_0',
  TaskService: 'TaskService.v1_1_1',
  UpdateService: 'UpdateService.v1_2_1',
  'Chassis/:/Power': 'Power.v1_3_0',
  'Chassis/:/Thermal': 'Thermal.v1_7_1',
  'Managers/:/ActiveHealthSystem': 'HpeiLOActiveHealthSystem.v2_5_0',
  'Managers/:/DateTime': 'HpeiLODateTime.v2_0_0',
  'Managers/:/NetworkProtocol': 'ManagerNetworkProtocol.v1_0_0',
  'Managers/:/SnmpService': 'HpeiLOSnmpService.v2_4_1',
  'Systems/:/Bios': 'Bios.v1_0_4',
  'Systems/:/Bios/BaseConfigs': 'HpeBaseConfigs.v2_0_0',
  'Systems/:/Bios/Boot': 'HpeServerBootSettings.v2_0_0',
  'Systems/:/SecureBoot': 'SecureBoot.v1_0_0',
  'Systems/:/SmartStorage': 'HpeSmartStorage.v2_0_0',
  'Systems/:/SmartStorageConfig': 'SmartStorageConfig.v2_0_2',
};

/** The `@odata.type` of the resource at a path below the service root, from iLO 5 on. */
export function typeAt(path: string): string | undefined {
  // Pending settings have their resource's type, and a second controller's configuration has a number at the end.
  const plain = path
    .replace(/\/Settings\/*$/i, '')
    .replace(/\/Oem\/Hpe\//i, '/')
    .replace(/(?<=SmartStorageConfig)\d+$/i, '');
  const lookUp = (table: Record<string, string>, suffix = ''): string | undefined =>
    Object.entries(table).find(([pattern]) => matchPath(pattern + suffix, plain))?.[1];
  const single = lookUp(SINGLES) ?? lookUp(COLLECTIONS, '/:');
  if (single) return `#${single}.${withoutVersion(single)}`;
  const member = lookUp(COLLECTIONS);
  return member && `#${withoutVersion(member)}Collection.${withoutVersion(member)}Collection`;
}

function withoutVersion(type: string): string {
  return type.replace(/\..*/, '');
}

/**
 * Settings that conrep and Redfish both have, under different names. HPE publishes no such table: this one comes from
 * comparing real captures with real registries, and the machine's own registry has the last word on every value.
 */
export interface Equivalent {
  /** The first that the machine has is used. */
  redfish: string[];
  /** Where a capture holds several, `heeds` and `generationRank` say which counts on its server; failing that, the earliest. */
  conrep: string[];
  /** conrep's labels for each Redfish value that is spelt differently. */
  values?: Record<string, string[]>;
  /** Gen9's spelling of a Redfish value, where it differs from later generations'. */
  ilo4?: Record<string, string>;
}

/**
 * A Redfish name is turned into one of these only on a server that is known to heed it. The first four are for a few
 * models. The two ports have an IRQ section as well, so they are never used.
 */
export const USED_ONLY_IF_HEEDED = [
  'Hyperthreading',
  'Hyperthreading_DL580Gen8',
  'Thermal_Configuration_ML350_G6',
  'Boot_Mode_P87',
  'System_COMA',
  'System_Virtual_Serial_Port',
];

const MINUTES = ['5', '10', '15', '20', '30'];
const BAUD_RATES = ['9600', '19200', '38400', '57600', '115200'];
const DELAYS = ['15', '30', '45', '60'];
const SERIAL_PORT = { Com1Irq4: ['COM1', 'COM1_IRQ4'], Com2Irq3: ['COM2', 'COM2_IRQ3'] };

/** Redfish name, then conrep's names, for settings whose values are spelt alike. */
const RENAMED: Record<string, string[]> = {
  AcpiRootBridgePxm: ['Memory_Proximity_Reporting_for_I/O', 'ACPI_Root_Bridge_PXM_Preferences'],
  AcpiSlit: ['System_Locality_Information_Table_G7', 'System_Locality_Information_Table_Gen8'],
  AdjSecPrefetch: ['Adjacent_Sector_Prefetch'],
  AdminEmail: ['IMD_AdminEmail', 'Administrator_E-mail_Address'],
  AdminName: ['IMD_AdminName', 'Administrator_Name'],
  AdminOtherInfo: ['IMD_AdminMisc', 'Administrator_Other_Information'],
  AdminPhone: ['IMD_AdminPhone', 'Administrator_Phone_Number'],
  AsrStatus: ['ASR'],
  AssetTagProtection: ['Asset_Tag_Protection_UEFI'],
  ChannelInterleaving: ['Channel_Interleaving_Gen8'],
  CollabPowerControl: ['Collaborative_Power_Control'],
  Dhcpv4: ['Pre-Boot_DHCPv4'],
  DynamicPowerCapping: ['Dynamic_Power_Capping_Functionality'],
  EmbeddedDiagsMode: ['Embedded_Diagnostics_Mode'],
  ExtendedMemTest: ['Extended_Memory_Test', 'Enhanced_System_Boot_Memory_RAS'],
  F11BootMenu: [
    'F11_Boot_Menu_Prompt_UEFI',
    'Intel_F11_Boot_Menu_Prompt',
    'AMD_F11_Boot_Menu_Prompt',
    'One-Time_Boot_Menu_(F11 Prompt)',
  ],
  HwPrefetcher: ['HW_Prefetch'],
  IntelligentProvisioning: ['Intelligent_Provisioning_F10_Prompt'],
  IntelPerfMonitoring: ['Intel_Performance_Counter_Monitor'],
  IntelProcVtd: ['Intel_VT-d2', 'Intel_VT-d'],
  IntelQpiPowerManagement: ['Intel_QPI_Link_Power_Management'],
  MemFastTraining: ['Memory_Fast_Training'],
  MemPatrolScrubbing: ['Memory_Patrol_Scrubbing'],
  NetworkBootRetry: ['Network_Boot_Retry_Support'],
  NumaGroupSizeOpt: ['NUMA_Group_Size_Optimization'],
  PciBusPadding: ['PCI_Bus_Padding_Option', 'PCI_Bus_Padding_Option_Gen8'],
  PowerButton: ['ACPI_Power_Button', 'Power_Button_Mode'],
  ProcAes: ['Processor_AES-NI_Support'],
  ProcTurbo: ['Intel_Processor_Turbo_Mode', 'Intel_Turbo_Boost_Technology'],
  ProcX2Apic: ['Processor_x2APIC_Support'],
  QpiSnoopConfig: ['QPI_Snoop_Configuration'],
  ServerAssetTag: ['IMD_ServerAssetTag', 'Asset_Tag_UEFI'],
  ServerName: ['IMD_ServerName'],
  ServerOtherInfo: ['IMD_ServerMiscInfo', 'Server_Other_Information'],
  ServerPrimaryOs: ['IMD_ServerPrimaryOS'],
  ServiceEmail: ['IMD_ServiceEmail', 'Service_Contact_E-mail_Address'],
  ServiceName: ['IMD_ServiceName', 'Service_Contact_Name'],
  ServiceOtherInfo: ['IMD_ServiceMisc', 'Service_Contact_Other_Information'],
  ServicePhone: ['IMD_ServicePhone', 'Service_Contact_Phone_Number'],
  UefiPxeBoot: ['UEFI_PXE_Boot_Policy'],
  UefiShellBootOrder: ['Add_Embedded_UEFI_Shell_to_Boot_Order'],
  UefiShellStartup: ['UEFI_Shell_Script_Auto-Start'],
  Usb3Mode: ['USB_3.0_Mode'],
  UsbBoot: ['USB_Boot_Support'],
  WakeOnLan: ['System_WOL'],
};

export const EQUIVALENTS: Equivalent[] = [
  ...Object.entries(RENAMED).map(([redfish, conrep]) => ({ redfish: [redfish], conrep })),
  ...['1', '2', '3', '4'].map((port) => row(`NicBoot${port}`, [`PXE_NIC${port}`], { NetworkBoot: ['Enabled'] })),
  {
    redfish: ['ProcHyperthreading', 'ProcSMT'],
    conrep: ['Hyperthreading_DL580Gen8', 'Intel_Hyperthreading', 'Intel_Hyper-Threading', 'Hyperthreading'],
  },
  {
    redfish: ['ProcVirtualization', 'ProcAmdVirtualization'],
    conrep: ['CPU_Virtualization', 'Intel_Virtualization', 'Intel_VT', 'AMD_Virtualization'],
  },
  { redfish: ['ProcNoExecute', 'NoExecutionProtection'], conrep: ['No_Execute_Memory_Protection'] },
  row('NodeInterleaving', ['Node_Interleaving', 'AMD_RevF_Node_Interleaving']),
  row('PowerRegulator', ['HP_Power_Regulator', 'Power_Regulator'], {
    DynamicPowerSavings: ['HP_Dynamic_Power_Savings_Mode', 'Dynamic_Power_Savings_Mode'],
    StaticLowPower: ['HP_Static_Low_Power_Mode', 'Static_Low_Power_Mode'],
    StaticHighPerf: ['HP_Static_High_Performance_Mode', 'Static_High_Performance_Mode'],
    OsControl: ['OS_Control_Mode'],
  }),
  // Of the power profiles only Custom is also a workload profile, so the others fail the value check on Gen10.
  {
    redfish: ['PowerProfile', 'WorkloadProfile'],
    conrep: ['HP_Power_Profile'],
    values: {
      Custom: ['Custom'],
      BalancedPowerPerf: ['Balanced'],
      MinPower: ['Minimum_Power'],
      MaxPerf: ['Maximum_Performance'],
    },
  },
  row(
    'MinProcIdlePower',
    [
      'Intel_Minimum_Processor_Idle_Power_State',
      'AMD_Minimum_Processor_Idle_Power_State',
      'Minimum_Processor_Idle_Power_Core_C-State',
    ],
    { NoCStates: ['No_C-States'], C1E: ['C1E_State'], C3: ['C3_State'], C6: ['C6_State'] },
  ),
  row(
    'MinProcIdlePkgState',
    ['Intel_Minimum_Processor_Idle_Power_Package_State', 'Minimum_Processor_Idle_Power_Package_C-State'],
    {
      NoState: ['No_Package_State'],
      C6Retention: ['Package_C6_(retention)_State'],
      C6NonRetention: ['Package_C6_(non-retention)_State'],
    },
  ),
  row('EnergyPerfBias', ['Energy_Performance_Bias', 'Energy_Performance_Bias_Gen9'], {
    MaxPerf: ['Maximum_Performance'],
    BalancedPerf: ['Balanced_Performance'],
    BalancedPower: ['Balanced_Power'],
    PowerSavingsMode: ['Power_Savings_Mode'],
  }),
  row('DynamicPowerResponse', ['Dynamic_Power_Savings_Mode_Response'], { Slow: ['Slow', 'Slow_Gen8'] }),
  row('ThermalConfig', ['Thermal_Configuration_ML350_G6', 'Thermal_Configuration'], {
    OptimalCooling: ['Optimal_Cooling'],
    IncreasedCooling: ['Increased_Cooling'],
    MaxCooling: ['Maximum_Cooling'],
  }),
  row('RedundantPowerSupply', ['Redundant_Power_Supply_Mode'], {
    BalancedMode: ['Balanced_Mode'],
    HighEfficiencyAuto: ['High_Efficiency_Auto'],
    HighEfficiencyOddStandby: ['High_Efficiency_Odd_Standby'],
    HighEfficiencyEvenStandby: ['High_Efficiency_Even_Standby'],
  }),
  row('AdvancedMemProtection', ['Advanced_Memory_Protection', 'Memory_Protection'], {
    AdvancedEcc: ['Advanced_ECC_Support'],
  }),
  row('BootMode', ['Boot_Mode_P87', 'Boot_Mode'], { Uefi: ['UEFI_Mode'], LegacyBios: ['Legacy_BIOS_Mode'] }),
  row('BootOrderPolicy', ['Boot_Order_Policy'], {
    RetryIndefinitely: ['Retry_Boot_Order_Indefinitely'],
    AttemptOnce: ['Attempt_Boot_Order_Once'],
    ResetAfterFailed: ['Reset_After_Failed_Boot_Attempt'],
  }),
  row('PostF1Prompt', ['POST_F1_Prompt'], {
    Delayed20Sec: ['Delayed', 'Delayed_20_seconds'],
    Delayed2Sec: ['Delayed_2_seconds'],
    Disabled: ['Disabled'],
  }),
  row('AutoPowerOn', ['Automatic_Poweron_Gen8', 'Automatic_Power-On'], {
    AlwaysPowerOn: ['Always_Power_On'],
    AlwaysPowerOff: ['Always_Power_Off', 'Always_Remain_Off'],
    RestoreLastState: ['Restore_Last_Power_State'],
  }),
  row('UsbControl', ['System_USB_Control', 'USB_Control'], {
    UsbEnabled: ['Enabled', 'All_USB_Ports_Enabled'],
    UsbDisabled: ['Disabled', 'All_USB_Ports_Disabled'],
    ExternalUsbDisabled: ['External Ports Disabled', 'External_USB_Ports_Disabled'],
  }),
  row('RemovableFlashBootSeq', ['Removable_Flash_Media_Boot_Sequence'], {
    InternalKeysFirst: ['Internal_DriveKeys_First'],
    ExternalKeysFirst: ['External_DriveKeys_First'],
  }),
  row('EmbeddedSerialPort', ['Embedded_Serial_Port', 'System_COMA'], { ...SERIAL_PORT, Disabled: ['Disabled'] }),
  row('VirtualSerialPort', ['Virtual_Serial_Port', 'System_Virtual_Serial_Port'], {
    ...SERIAL_PORT,
    Disabled: ['Disabled'],
  }),
  row('SerialConsolePort', ['BIOS_Serial_Console_Port', 'BIOS_Console'], {
    Auto: ['Auto'],
    Disabled: ['Disabled'],
    Physical: ['Physical_Serial_Port'],
    Virtual: ['Virtual_Serial_Port'],
  }),
  row('SerialConsoleEmulation', ['BIOS_Serial_Console_Emulation_Mode', 'BIOS_Type'], {
    Vt100: ['VT100'],
    Vt100Plus: ['VT100+'],
    VtUtf8: ['VT-UTF8'],
    Ansi: ['ANSI'],
  }),
  row('ConsistentDevNaming', ['Consistent_Device_Naming'], {
    LomsOnly: ['CDN_Support_for_LOMs_Only'],
    Disabled: ['Disabled'],
  }),
  row('VideoOptions', ['Video_Options_Gen9'], {
    OptionalVideoOnly: ['Add-in_Video_Enabled_Embedded_Video_Disabled'],
    BothVideoEnabled: ['Both_Add-in_and_Embedded_Video_Enabled'],
  }),
  row('EmbVideoConnection', ['Embedded_Video_Connection'], {
    Auto: ['Auto'],
    AlwaysDisabled: ['Always_Disabled'],
    AlwaysEnabled: ['Always_Enabled'],
  }),
  row('UtilityLang', ['Language'], { English: ['English', 'ENGUSAus'], Japanese: ['Japanese'], Chinese: ['Chinese'] }),
  {
    ...row('AsrTimeoutMinutes', ['ASR_Timeout']),
    values: Object.fromEntries(MINUTES.map((minutes) => [`Timeout${minutes}`, [`${minutes} Minutes`]])),
    ilo4: Object.fromEntries(MINUTES.map((minutes) => [`Timeout${minutes}`, minutes])),
  },
  {
    ...row('SerialConsoleBaudRate', ['BIOS_Baud_Rate', 'BIOS_Serial_Console_Baud_Rate']),
    values: Object.fromEntries(BAUD_RATES.map((rate) => [`BaudRate${rate}`, [rate]])),
    ilo4: Object.fromEntries(BAUD_RATES.map((rate) => [`BaudRate${rate}`, rate])),
  },
  {
    ...row('PowerOnDelay', ['Power-On_Delay']),
    values: {
      NoDelay: ['No_Delay'],
      Random: ['Random_Delay'],
      ...Object.fromEntries(DELAYS.map((delay) => [`Delay${delay}Sec`, [`${delay}_Second`, `${delay}_Second_Delay`]])),
    },
    ilo4: { NoDelay: 'None', ...Object.fromEntries(DELAYS.map((delay) => [`Delay${delay}Sec`, `${delay}Sec`])) },
  },
];

function row(redfish: string, conrep: string[], values?: Equivalent['values']): Equivalent {
  return { redfish: [redfish], conrep, values };
}

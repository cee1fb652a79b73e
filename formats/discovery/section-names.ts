export const SECTION_NAMES = ['system', 'storage', 'pci', 'net', 'fc', 'iscsi', 'smart_array', 'bmc'] as const;
export type SectionName = (typeof SECTION_NAMES)[number];

import { at, linkOf, listAt, numberAt, oemOf, type Resource, textAt } from '../redfish/resource.ts';
import { type Condition, isFault, named, type Part, withLimits } from './model.ts';
import { conditionOf, firstText, partOf, type Reader } from './redfish-reader.ts';
import { conditionOfWord } from './words.ts';

/** The `detail` of an empty supply bay to which the BMC gives a warning. */
export const FLAGGED_BAY = 'empty bay with a warning';

/** Fans, temperatures, supplies and batteries. */
export async function chassisParts(reader: Reader, chassis: Resource): Promise<Part[]> {
  reader.summarise('system', chassis);
  const [thermal, power] = await Promise.all([thermalParts(reader, chassis), powerParts(reader, chassis)]);
  return [...thermal, ...power, ...listAt(oemOf(chassis), 'SmartStorageBattery').map(batteryOf)];
}

/** `Thermal` holds everything in one reply, so the newer resources are read only where it is gone. */
async function thermalParts(reader: Reader, chassis: Resource): Promise<Part[]> {
  const link = linkOf(chassis, 'Thermal') ?? linkOf(chassis, 'ThermalMetrics');
  if (link === undefined) return subsystemThermalParts(reader, chassis);
  const thermal = await reader.one('fans', link);
  const failure = thermal ? undefined : reader.unread.findLast(({ area }) => area === 'fans');
  if (failure) reader.unread.push({ ...failure, area: 'temperatures' });
  return [
    ...listAt(thermal, 'Fans').map(fanOf),
    ...listAt(thermal, 'Temperatures').map(sensorOf),
    ...redundancyOf('Fan', listAt(thermal, 'Redundancy')),
  ];
}

async function subsystemThermalParts(reader: Reader, chassis: Resource): Promise<Part[]> {
  const subsystem = await reader.one('fans', linkOf(chassis, 'ThermalSubsystem'));
  const [fans, sensors] = await Promise.all([
    reader.members('fans', linkOf(subsystem, 'Fans')),
    reader.members('temperatures', linkOf(chassis, 'Sensors')),
  ]);
  return [
    ...fans.map(fanOf),
    ...sensors.filter((sensor) => textAt(sensor, 'ReadingType') === 'Temperature').map(sensorOf),
    ...redundancyOf('Fan', listAt(subsystem, 'FanRedundancy')),
  ];
}

async function powerParts(reader: Reader, chassis: Resource): Promise<Part[]> {
  const link = linkOf(chassis, 'Power') ?? linkOf(chassis, 'PowerMetrics') ?? linkOf(chassis, 'PowerSubsystem');
  const power = await reader.one('power', link);
  const inline = at(power, 'PowerSupplies');
  const [supplies, batteries] = await Promise.all([
    Array.isArray(inline) ? inline : reader.members('power', linkOf(power, 'PowerSupplies')),
    reader.members('batteries', linkOf(power, 'Batteries')),
  ]);
  const voltages = listAt(power, 'Voltages').map((sensor) =>
    partOf(sensor, 'other', named('Voltage', firstText(sensor, 'Name', 'MemberId') ?? '', /volt/i)),
  );
  return [
    ...supplies.map(supplyOf),
    ...redundancyOf('Power', [...listAt(power, 'Redundancy'), ...listAt(power, 'PowerSupplyRedundancy')]),
    ...batteries.map(batteryOf),
    ...voltages.filter(isFault),
  ];
}

function fanOf(fan: unknown, index: number): Part {
  const part = partOf(fan, 'fans', named('Fan', firstText(fan, 'FanName', 'Name') ?? `${index + 1}`, /fan/i));
  const reading =
    numberAt(fan, 'Reading') ?? numberAt(fan, 'CurrentReading') ?? numberAt(fan, 'SpeedPercent', 'Reading');
  const unit = firstText(fan, 'ReadingUnits', 'Units') === 'RPM' ? 'RPM' : '%';
  return reading === undefined || part.status === 'absent' ? part : { ...part, reading, unit };
}

function sensorOf(sensor: unknown, index: number): Part {
  const part = partOf(
    sensor,
    'temperatures',
    named('Temperature', firstText(sensor, 'Name') ?? `${index + 1}`, /temp/i),
  );
  const reading =
    numberAt(sensor, 'ReadingCelsius') ?? numberAt(sensor, 'CurrentReading') ?? numberAt(sensor, 'Reading');
  // An absent sensor reads 0.
  if (reading === undefined || part.status === 'absent') return part;
  const limit = (name: string): number | undefined =>
    numberAt(sensor, `UpperThreshold${name}`) ?? numberAt(sensor, 'Thresholds', `Upper${name}`, 'Reading');
  return withLimits({ ...part, reading, unit: 'C' }, { caution: limit('Critical'), critical: limit('Fatal') });
}

function supplyOf(supply: unknown, index: number): Part {
  const oem = oemOf(supply);
  // An iLO calls every supply HpeServerPowerSupply.
  const name = firstText(supply, 'Name')?.replace(/^Hpe?ServerPowerSupply$/, '');
  const label = firstText(oem, 'BayNumber') ?? (name || `${index + 1}`);
  const part = partOf(supply, 'power_supplies', named('Power supply', label, /supply|^psu?[\s\d]/i));
  if (part.status === 'absent')
    return textAt(supply, 'Status', 'Health') === 'Warning' ? { ...part, detail: FLAGGED_BAY } : part;
  const own = conditionOfWord(textAt(oem, 'PowerSupplyStatus', 'State'));
  if (isFault(own)) return { ...part, ...own, ...(isFault(part) && { status: part.status }) };
  return oem.Mismatched === true && !isFault(part) ? { ...part, status: 'warning', detail: 'mismatched' } : part;
}

function redundancyOf(what: string, groups: unknown[]): Part[] {
  return groups.map((group, index): Part => {
    const isUnused = textAt(group, 'Status', 'State') === 'Disabled';
    const condition: Condition = isUnused ? { status: 'absent' } : conditionOf(group);
    return { kind: 'redundancy', name: `${what} redundancy${groups.length > 1 ? ` ${index + 1}` : ''}`, ...condition };
  });
}

/** iLO 4 has `Present` and `Condition` in place of a status. */
export function batteryOf(battery: unknown, index: number): Part {
  const label = firstText(battery, 'Index', 'Name') ?? `${index + 1}`;
  const part = partOf(battery, 'batteries', named('Battery', label, /battery/i));
  if (textAt(battery, 'Present') === 'No') return { ...part, status: 'absent' };
  return part.status === 'unknown' ? { ...part, ...conditionOfWord(textAt(battery, 'Condition')) } : part;
}

import { existsSync, readFileSync } from 'node:fs';
import { isIPv4 } from 'node:net';
import { errorCode } from '../../common/errors.ts';
import type { BmcSettings, Machine } from '../machine/machine.ts';
import type { HostInterface } from '../smbios/host-interface.ts';
import { readSmbios } from '../smbios/smbios.ts';
import { SystemFiles } from '../sysfs/system-files.ts';
import { bmcOrigin } from './socket.ts';

export interface NoBmc {
  reason: string;
  remedy: string;
}

/** Where an iLO's virtual NIC answers. It is a public address: without that link, a login would go to the internet. */
const VIRTUAL_NIC_ADDRESS = '16.1.15.1';
/** Other makers' host interfaces have link-local addresses. */
const LINK_LOCAL_PREFIX = '169.254.';
const SET_THE_BMC = 'Set sstk_bmc_url, sstk_bmc_user and sstk_bmc_password.';
const ROUTE_FLAGS = { up: 0x1, gateway: 0x2 };

/**
 * The management processor that the inventory names, or else the Redfish host interface that SMBIOS names. A host
 * interface, named either way, is used only while its own link is the route to it. Nothing is sent.
 */
export function locateBmc(machine: Machine): BmcSettings | NoBmc {
  const { bmc } = machine;
  const named = bmc.url ? bmcOrigin(bmc).hostname : undefined;
  if (named && isLoopback(named)) return bmc;
  if (machine.elsewhere) return namedBmcOnly(bmc, named, machine.elsewhere);
  const interfaces = listHostInterfaces(machine);
  const known = interfaces.find(({ serviceAddress }) => serviceAddress && (!named || serviceAddress === named));
  const address = named ?? known?.serviceAddress;
  if (!address) return { reason: 'no management processor is set', remedy: SET_THE_BMC };
  if (!known && address !== VIRTUAL_NIC_ADDRESS) return bmc;

  const fault = isLoopback(address) ? undefined : (linkFault(machine, address, known?.device) ?? sysrootFault(machine));
  if (fault) {
    return {
      reason: `the host interface at ${address} was not tried, because ${fault}`,
      remedy:
        "Enable the iLO's virtual NIC and bring its link up with DHCP, or set sstk_bmc_url to the iLO's own address.",
    };
  }
  if (named) return bmc;
  if (bmc.user) return { ...bmc, url: `https://${address}:${known?.port || 443}` };
  return {
    reason: `the host interface at ${address} needs an account`,
    remedy: 'Set sstk_bmc_user and sstk_bmc_password.',
  };
}

/** A host interface leads to the BMC of the machine that the task runs on, which here is the wrong one. */
function namedBmcOnly(
  bmc: BmcSettings,
  address: string | undefined,
  { host, runsOn }: NonNullable<Machine['elsewhere']>,
): BmcSettings | NoBmc {
  if (!address) return { reason: 'no management processor is set', remedy: SET_THE_BMC };
  if (address !== VIRTUAL_NIC_ADDRESS && !address.startsWith(LINK_LOCAL_PREFIX)) return bmc;
  return {
    reason: `${address} is a host interface, which from ${runsOn} leads to that machine's own BMC`,
    remedy: `Set sstk_bmc_url to the network address of the BMC of ${host}.`,
  };
}

/** Why packets for this address would not go straight down the host interface's link, if they would not. */
export function linkFault(machine: Machine, address: string, device?: HostInterface['device']): string | undefined {
  if (!isIPv4(address)) return 'only IPv4 routes are checked';
  const files = new SystemFiles(machine);
  const route = routeTo(files, address);
  if (!route) return 'there is no route to it';
  if (route.mask === 0 || route.flags & ROUTE_FLAGS.gateway)
    return `the route to it leaves through a gateway on ${route.link}`;
  const directory = `/sys/class/net/${route.link}`;
  if (!/^(?:up|unknown)$/.test(files.text(`${directory}/operstate`) ?? '')) return `its link ${route.link} is down`;
  return isDevice(machine, directory, device) ? undefined : `the route to it is ${route.link}, which is another device`;
}

export function isLoopback(host: string): boolean {
  return host === 'localhost' || host === '[::1]' || (isIPv4(host) && host.startsWith('127.'));
}

function sysrootFault({ sysroot }: Machine): string | undefined {
  return sysroot && "sstk_sysroot is set, and its routes are not this machine's";
}

function listHostInterfaces(machine: Machine): HostInterface[] {
  try {
    return readSmbios(machine)?.hostInterfaces ?? [];
  } catch (error) {
    if (errorCode(error) === 'SMBIOS_UNREADABLE') return [];
    throw error;
  }
}

/** The kernel's choice in its main table: the longest prefix, then the lowest metric. */
function routeTo(files: SystemFiles, address: string): { link: string; flags: number; mask: number } | undefined {
  const target = Buffer.from(address.split('.').map(Number)).readUInt32BE();
  const fromTable = (hex = ''): number => Buffer.concat([Buffer.from(hex, 'hex')], 4).readUInt32LE();
  const routes = files
    .lines('/proc/net/route')
    .filter((line) => !line.startsWith('Iface'))
    .map((line) => {
      const [link = '', destination, , flags = '', , , metric, mask] = line.trim().split(/\s+/);
      return {
        link,
        destination: fromTable(destination),
        flags: Number.parseInt(flags, 16),
        metric: Number(metric),
        mask: fromTable(mask),
      };
    });
  return routes
    .filter(({ flags, mask, destination }) => flags & ROUTE_FLAGS.up && (target & mask) >>> 0 === destination)
    .sort((a, b) => b.mask - a.mask || a.metric - b.metric)[0];
}

/** Without an SMBIOS record, all that is known of the virtual NIC is that it is USB Ethernet. */
function isDevice(machine: Machine, directory: string, device: HostInterface['device'] | undefined): boolean {
  const files = new SystemFiles(machine);
  const uevent = files.text(`${directory}/device/uevent`) ?? '';
  if (!device || device.bus === 'other') {
    return /^cdc_/.test(files.linkName(`${directory}/device/driver`) ?? /^DRIVER=(.*)/m.exec(uevent)?.[1] ?? '');
  }
  const usbIds =
    /^PRODUCT=(\w+)\/(\w+)/m.exec(uevent)?.slice(1) ??
    ['idVendor', 'idProduct'].map((name) => aboveLink(machine, `${directory}/device`, name));
  const ids =
    device.bus === 'usb' ? usbIds : ['vendor', 'device'].map((name) => files.text(`${directory}/device/${name}`));
  return [device.vendorId, device.productId].every(
    (id, index) => Number.parseInt(id ?? '', 16) === Number.parseInt(ids[index] ?? '', 16),
  );
}

/** An attribute of the USB device that an interface belongs to. The kernel must resolve `..`, after the symlink. */
function aboveLink(machine: Machine, link: string, name: string): string | undefined {
  const path = `${machine.path(link)}/../${name}`;
  return existsSync(path) ? readFileSync(path, 'utf8') : undefined;
}

import { SstkError } from '../../../common/errors.ts';
import type { Machine } from '../../../hardware/machine/machine.ts';
import {
  listQlogicPorts,
  type QlogicPort,
  readNvram,
  usesOfPort,
  writeNvram,
} from '../../../hardware/qlogic/adapters.ts';
import { faultInImage, type Layout, layoutOf, portNameIn, readBoot, withBoot } from '../../../hardware/qlogic/nvram.ts';
import { type Edit, type HbaDriver, hbaModule, type Port, requireWholeTarget } from '../../kit/hba/body.ts';
import { canonicalSetting } from '../../kit/hba/settings.ts';
import { type Route, Unavailable } from '../../kit/routes.ts';

interface NvramPort extends Port {
  device: QlogicPort;
  /** Absent when the NVRAM cannot be read or is not valid. */
  nvram?: { image: Buffer; layout: Layout };
  uses: string[];
}

const sysfs: Route<HbaDriver<NvramPort>> = {
  name: 'sysfs',
  inBand: true,
  async open({ machine }) {
    if (listQlogicPorts(machine).length > 0) return nvramDriver(machine);
    return new Unavailable('no QLogic adapter was found', 'If there is one, load the qla2xxx driver.');
  },
};

export const body = hbaModule([sysfs]);

function nvramDriver(machine: Machine): HbaDriver<NvramPort> {
  return {
    needs: ['allow_unverified'],
    read: async () => listQlogicPorts(machine).map((device, index) => readPort(machine, device, `HBA${index}`)),

    check(edit) {
      const { wwid, uses } = edit.port;
      imagesOf(edit);
      if (uses.length === 0) return;
      throw new SstkError(
        'HBA_IN_USE',
        `writing its NVRAM resets adapter ${wwid}, whose disks are in use: ${uses.join('; ')}`,
        {
          hint: 'Nothing was written. Release those disks, or run from the boot image.',
        },
      );
    },

    async write(edits, _, { controller }) {
      const backups: string[] = [];
      for (const edit of edits)
        backups.push(await controller.backup(`qlogic-${edit.port.wwid}.nvram`, imagesOf(edit).old));
      for (const edit of edits) await writeNvram(machine, edit.port.device, imagesOf(edit).updated);
      return { backups };
    },
  };
}

function readPort(machine: Machine, device: QlogicPort, label: string): NvramPort {
  const known = { label, device, wwid: device.portName ?? '', settings: {}, uses: [] };
  const layout = layoutOf(device.pciId);
  if (!layout) {
    const fault = new SstkError(
      'HBA_UNKNOWN_CHIP',
      `${device.host} is a chip (${device.pciId}) whose NVRAM layout is not known`,
      {
        hint: "Only ISP2100 to ISP25xx are. On iLO 5 and later, hplpcfg's redfish route takes adapters of any make.",
      },
    );
    return { ...known, fault };
  }
  const image = readNvram(machine, device);
  const fault = faultInImage(image, layout, device.host);
  if (fault) return { ...known, fault };
  const boot = readBoot(image, layout);
  const alias = portNameIn(image, layout);
  const settings = {
    HostAdapterBiosEnable: String(Number(boot.biosEnabled)),
    SelectBootEnable: String(Number(boot.selectableBoot)),
    BootDeviceWWID: canonicalSetting('BootDeviceWWID', boot.target),
    'BootDeviceLUN[0]': String(boot.lun),
    EFIEnableSelectiveLun: String(Number(boot.efiSelectiveLun)),
  };
  return {
    ...known,
    wwid: known.wwid || alias,
    alias,
    settings,
    nvram: { image, layout },
    uses: usesOfPort(machine, device),
  };
}

function imagesOf({ port: { nvram, fault }, settings }: Edit<NvramPort>): { old: Buffer; updated: Buffer } {
  if (!nvram) throw fault;
  requireWholeTarget(settings);
  const lun = Number(settings['BootDeviceLUN[0]']);
  if (lun >= 256 ** nvram.layout.lunBytes)
    throw new SstkError('HBA_LUN', `this adapter cannot boot from a LUN above 255`);
  const updated = withBoot(nvram.image, nvram.layout, {
    biosEnabled: settings.HostAdapterBiosEnable === '1',
    selectableBoot: settings.SelectBootEnable === '1',
    efiSelectiveLun: settings.EFIEnableSelectiveLun === '1',
    target: settings.BootDeviceWWID || '0'.repeat(16),
    lun,
  });
  return { old: nvram.image, updated };
}

import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SYSLINUX_FILES } from '../../formats/disk/fat-volume.ts';
import type { DebianArchive } from '../debian/archive.ts';
import { Programs } from '../debian/programs.ts';

const PACKAGES = ['syslinux', 'syslinux-common', 'pxelinux', 'isolinux', 'grub-common', 'grub-efi-amd64-bin'];
const GRUB_MODULES = 'normal linux minicmd echo configfile part_msdos part_gpt fat iso9660 efinet tftp efi_gop';

/** SYSLINUX for BIOS and GRUB for UEFI, from Debian's packages. */
export class BootLoaders {
  readonly programs: Programs;

  private constructor(programs: Programs) {
    this.programs = programs;
  }

  static async fetch(archive: DebianArchive): Promise<BootLoaders> {
    return new BootLoaders(await Programs.fetch(archive, PACKAGES));
  }

  /** `path` is relative to SYSLINUX's directory. */
  syslinuxFile(path: string): string {
    return join(this.programs.root, SYSLINUX_FILES, path);
  }

  /** A GRUB that reads /grub/grub.cfg from wherever it was loaded, or from `tftpServer`. */
  async grub(tftpServer?: string): Promise<Buffer> {
    const directory = mkdtempSync(join(tmpdir(), 'sstk-grub-'));
    try {
      await this.programs.run([
        ...['grub-mkimage', '--format', 'x86_64-efi', '--output', join(directory, 'grub.efi')],
        ...['--directory', join(this.programs.root, 'usr/lib/grub/x86_64-efi')],
        ...['--prefix', tftpServer ? `(tftp,${tftpServer})/grub` : '/grub', ...GRUB_MODULES.split(' ')],
      ]);
      return readFileSync(join(directory, 'grub.efi'));
    } finally {
      rmSync(directory, { recursive: true, force: true });
    }
  }
}

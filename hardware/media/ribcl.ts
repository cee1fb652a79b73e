import { SstkError } from '../../common/errors.ts';
import { change, query, type Ribcl } from '../ribcl/ribcl.ts';
import { tag } from '../ribcl/script.ts';
import type { Drive } from './drive.ts';

const BLOCK = 'RIB_INFO';
const CD = { DEVICE: 'CDROM' };

/** The commands are those of https://github.com/seveas/python-hpilo. */
export function ribclDrive(ribcl: Ribcl): Drive {
  return {
    async read() {
      const status = (await query(ribcl, BLOCK, tag('GET_VM_STATUS', CD)))?.attributes;
      if (!status) throw new SstkError('RIBCL_REFUSED', 'this iLO does not report its virtual media');
      const option = status.BOOT_OPTION?.toUpperCase();
      return {
        inserted: status.IMAGE_INSERTED?.toUpperCase() === 'YES',
        image: status.IMAGE_URL || undefined,
        connected: option !== 'NO_BOOT',
        bootOnce: option === 'BOOT_ONCE',
      };
    },
    lacksLicence: async () => false,
    async insert(url) {
      await change(ribcl, BLOCK, tag('INSERT_VIRTUAL_MEDIA', { ...CD, IMAGE_URL: url }));
    },
    async eject() {
      await change(ribcl, BLOCK, tag('EJECT_VIRTUAL_MEDIA', CD));
    },
    async connect(bootOnce) {
      const option = tag('VM_BOOT_OPTION', { VALUE: bootOnce ? 'BOOT_ONCE' : 'CONNECT' });
      await change(ribcl, BLOCK, tag('SET_VM_STATUS', CD, [option, tag('VM_WRITE_PROTECT', { VALUE: 'YES' })]));
    },
  };
}

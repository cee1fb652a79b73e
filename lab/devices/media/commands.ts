import type { LabServer } from '../../server.ts';
import { element, type RibclCommand, type RibclNode, RibclRefusal } from '../ribcl/command.ts';
import { insertDisc, lacksLicence } from './disc.ts';
import { EMPTY, type MediaState, mediaState, setMedia } from './state.ts';

const block = 'RIB_INFO';
const badOption = (): RibclRefusal => new RibclRefusal(0x35, 'An invalid Virtual Media option has been given');

const BOOT_OPTIONS = new Map<string | undefined, Partial<MediaState>>([
  ['BOOT_ONCE', { connected: true, bootOnce: true }],
  ['BOOT_ALWAYS', { connected: true, bootOnce: false }],
  ['CONNECT', { connected: true, bootOnce: false }],
  ['NO_BOOT', { connected: false, bootOnce: false }],
  ['DISCONNECT', { connected: false, bootOnce: false }],
]);

export function ribclMediaCommands(server: LabServer): Record<string, RibclCommand> {
  const write = (run: (node: RibclNode) => void): RibclCommand => ({
    block,
    privilege: 'VIRTUAL_MEDIA_PRIV',
    run(node) {
      if (!isCd(node)) throw badOption();
      run(node);
    },
  });
  return {
    GET_VM_STATUS: { block, run: (node) => status(isCd(node) ? mediaState(server) : EMPTY, node) },
    INSERT_VIRTUAL_MEDIA: write(({ attributes: { IMAGE_URL = '' } }) => {
      // No capture shows this refusal, so its status and words are the lab's own.
      if (lacksLicence(server)) throw new RibclRefusal(0x2e, 'This feature requires an installed license key.');
      if (mediaState(server).image || !/^https?:\/\//i.test(IMAGE_URL)) throw badOption();
      insertDisc(server, IMAGE_URL, { connected: false });
    }),
    EJECT_VIRTUAL_MEDIA: write(() => setMedia(server, EMPTY)),
    SET_VM_STATUS: write(({ children }) => {
      const written = children.find(({ name }) => name === 'VM_BOOT_OPTION');
      const option = written ? BOOT_OPTIONS.get(written.attributes.VALUE?.toUpperCase()) : {};
      if (!option) throw badOption();
      setMedia(server, { ...option, ejectsAtRestart: false });
    }),
  };
}

function isCd({ attributes }: RibclNode): boolean {
  return attributes.DEVICE?.toUpperCase() === 'CDROM';
}

function status({ image, connected, bootOnce }: typeof EMPTY, node: RibclNode): string {
  const otherwise = connected ? 'BOOT_ALWAYS' : 'NO_BOOT';
  return element('GET_VM_STATUS', {
    VM_APPLET: 'DISCONNECTED',
    DEVICE: isCd(node) ? 'CDROM' : 'FLOPPY',
    BOOT_OPTION: bootOnce ? 'BOOT_ONCE' : otherwise,
    WRITE_PROTECT: image ? 'YES' : 'NO',
    IMAGE_INSERTED: image ? 'YES' : 'NO',
    IMAGE_URL: image,
  });
}

import { randomBytes } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Reply } from '../../bmc/route.ts';
import type { Upload } from '../../bmc/uploads.ts';
import type { LabServer } from '../../server.ts';
import { element, type RibclCommand, type RibclNode, RibclRefusal } from '../ribcl/command.ts';
import { flash, NEEDS_TPM_OVERRIDE, objection } from './flashing.ts';
import { imageByName, readImage } from './images.ts';
import { firmwareOf, isBusy } from './state.ts';

export const RIBCL_UPLOAD_URI = '/cgi-bin/uploadRibclFiles';
/** The lab's own status. Real firmware has several, which no client should tell apart. */
const FLASH_REFUSED = 0x44;

/** An uploaded image, which a script may flash if it came with the upload's cookie. */
const uploads = new WeakMap<LabServer, { cookie: string; bytes: Buffer; isClaimed: boolean }>();

/** An iLO 3 or 4 takes the image with no login. It answers a failure with a page and no cookie. */
export function takeRibclUpload(server: LabServer, { parts }: Upload): Reply {
  const page = (text: string, headers = {}): Reply =>
    new Reply(200, Buffer.from(`<html><body>${text}</body></html>`), { 'Content-Type': 'text/html', ...headers });
  const state = firmwareOf(server);
  const [type, file] = parts;
  if (isBusy(state)) return page('A firmware update is in progress.');
  if (type?.name !== 'fileType' || file?.name !== 'fwimgfile' || state.fail === 'upload')
    return page('The upload failed.');
  const cookie = `RibclFlash=${randomBytes(8).toString('hex')}`;
  uploads.set(server, { cookie, bytes: file.bytes, isClaimed: false });
  return page('', { 'Set-Cookie': cookie });
}

export function noteCookie(server: LabServer, { cookie }: IncomingHttpHeaders): void {
  const upload = uploads.get(server);
  if (upload) upload.isClaimed = cookie?.trim() === upload.cookie;
}

/** Made anew for each script, so that TPM_ENABLED holds for that script alone. */
export function flashCommands(server: LabServer): Record<string, RibclCommand> {
  let overridesTpm = false;
  const tpmStatus = (): string => {
    const VALUE = firmwareOf(server).tpm ? 'Yes' : 'No';
    const fields = ['TPM_PRESENT', 'TPM_ENABLED'].map((name) => element(name, { VALUE }));
    return `<GET_TPM_STATUS>\n${fields.join('')}</GET_TPM_STATUS>\n`;
  };
  const update: RibclCommand = { block: 'RIB_INFO', run: (node) => startFlash(server, node, overridesTpm) };
  return {
    GET_TPM_STATUS: { block: 'SERVER_INFO', run: tpmStatus },
    TPM_ENABLED: {
      block: 'RIB_INFO',
      run({ attributes }) {
        overridesTpm = /^y/i.test(attributes.VALUE ?? '');
      },
    },
    UPDATE_RIB_FIRMWARE: update,
    UPDATE_FIRMWARE: update,
  };
}

function startFlash(server: LabServer, { attributes }: RibclNode, overridesTpm: boolean): void {
  const upload = uploads.get(server);
  uploads.delete(server);
  const state = firmwareOf(server);
  if (isBusy(state)) throw new RibclRefusal(FLASH_REFUSED, 'A firmware update is in progress.');
  if (!upload?.isClaimed || upload.bytes.length !== Number(attributes.IMAGE_LENGTH)) {
    throw new RibclRefusal(FLASH_REFUSED, 'Unable to open the firmware image update file.');
  }
  const sent = readImage(upload.bytes) ?? imageByName(attributes.IMAGE_LOCATION ?? '', server);
  const image = state.fail === 'verify' ? undefined : sent;
  const refusal = image && objection(server, image, overridesTpm);
  if (refusal === NEEDS_TPM_OVERRIDE) throw new RibclRefusal(FLASH_REFUSED, 'A TPM is enabled on this server.');
  if (!image || refusal) throw new RibclRefusal(FLASH_REFUSED, 'The firmware image is not valid.');
  void flash(server, image, 'Bmc');
}

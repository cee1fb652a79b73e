import { errorCode } from '../../common/errors.ts';
import type { Outgoing } from '../bmc/form.ts';
import { assertAccepted, block, query, type Ribcl } from '../ribcl/ribcl.ts';
import { tag } from '../ribcl/script.ts';

export async function hasTpm(ribcl: Ribcl): Promise<boolean> {
  const status = await query(ribcl, 'SERVER_INFO', 'GET_TPM_STATUS');
  return /^y/i.test(status?.children.find(({ name }) => name === 'TPM_ENABLED')?.attributes.VALUE ?? '');
}

/** Sends an image to an iLO 2, 3 or 4, which writes it and restarts. Only the version that it then runs is proof. */
export async function flashByRibcl(
  { sendWithImage }: Ribcl,
  image: Outgoing,
  { isIlo, overridesTpm }: { isIlo: boolean; overridesTpm: boolean },
): Promise<void> {
  if (!sendWithImage) throw new Error('this route takes no image');
  const name = isIlo ? 'UPDATE_RIB_FIRMWARE' : 'UPDATE_FIRMWARE';
  const update = tag(name, { IMAGE_LOCATION: image.name, IMAGE_LENGTH: String(image.size) });
  const override = overridesTpm ? [tag('TPM_ENABLED', { VALUE: 'Yes' })] : [];
  try {
    assertAccepted(await sendWithImage(block('RIB_INFO', 'write', ...override, update), image), image.name);
  } catch (error) {
    // An iLO that restarts may not finish its reply.
    if (errorCode(error) !== 'RIBCL_NO_ANSWER') throw error;
  }
}

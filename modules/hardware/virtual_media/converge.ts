import { SstkError } from '../../../common/errors.ts';
import { poll } from '../../../common/poll.ts';
import { type Drive, type DriveState, namingLicence } from '../../../hardware/media/drive.ts';
import { isSameImage, maskPasswords } from '../../../hardware/media/url.ts';
import type { Change } from '../../kit/result.ts';

/** Without a URL, an empty drive. Without `bootOnce`, that setting is left as it is. */
export interface Wanted {
  url?: string;
  bootOnce?: boolean;
}

export function holds(state: DriveState, url: string): boolean {
  return state.inserted && isSameImage(state.image, url);
}

/** The disc as results show it. */
export function discIn({ inserted, image }: DriveState): string | null {
  if (!inserted) return null;
  return image === undefined ? '(attached from a console)' : maskPasswords(image);
}

export function changesFor(state: DriveState, { url, bootOnce }: Wanted): Change[] {
  const before = discIn(state);
  if (url === undefined) return state.inserted ? [{ name: 'url', before, after: null }] : [];
  const changes: Change[] = [];
  if (!holds(state, url)) changes.push({ name: 'url', before, after: maskPasswords(url) });
  else if (!state.connected) changes.push({ name: 'connected', before: false, after: true });
  if (bootOnce === !state.bootOnce) changes.push({ name: 'boot_once', before: state.bootOnce, after: bootOnce });
  return changes;
}

/** Changes a drive step by step, and goes on only when it shows the last step. */
export class Changer {
  /** The last reading. */
  state: DriveState;
  readonly #drive: Drive;
  readonly #timeoutSeconds: number;

  constructor(drive: Drive, state: DriveState, timeoutSeconds: number) {
    this.#drive = drive;
    this.state = state;
    this.#timeoutSeconds = timeoutSeconds;
  }

  async reach({ url, bootOnce }: Wanted): Promise<void> {
    const drive = this.#drive;
    const isRightDisc = url !== undefined && holds(this.state, url);
    if (this.state.inserted && !isRightDisc) await this.#step('an empty drive', drive.eject(), (now) => !now.inserted);
    if (url === undefined) return;
    if (!isRightDisc) await this.#step('the disc', drive.insert(url), (now) => holds(now, url));
    const boots = bootOnce ?? this.state.bootOnce;
    const isSet = (now: DriveState): boolean => holds(now, url) && now.connected && now.bootOnce === boots;
    if (!isSet(this.state)) await this.#step(`a connected disc with boot_once ${boots}`, drive.connect(boots), isSet);
  }

  async #step(what: string, write: Promise<void>, isDone: (state: DriveState) => boolean): Promise<void> {
    await write.catch((error) => {
      throw namingLicence(error);
    });
    const shows = async (): Promise<boolean> => {
      this.state = await this.#drive.read();
      return isDone(this.state);
    };
    if (await poll(shows, { timeoutMs: this.#timeoutSeconds * 1000, firstMs: 200, longestMs: 2000 })) return;
    const message = `the BMC took the request, but did not show ${what} within ${this.#timeoutSeconds} s`;
    throw new SstkError('READ_BACK', `${message}. The drive holds ${discIn(this.state) ?? 'nothing'}`, {
      hint: "Check the BMC's event log, and that its network reaches the image.",
    });
  }
}

import { SstkError } from '../../../common/errors.ts';
import { assertFitUrl, passwordsIn } from '../../../hardware/media/url.ts';
import { type ArgsOf, type Blob, defineSchema } from '../../kit/schema.ts';

export type MediaArgs = ArgsOf<typeof schema>;

/** A file that sstk serves to one BMC. */
export interface Loan {
  /** Names the shelf, in the process that calls the BMC. */
  shelf: string;
  /** The URL's path. */
  path: string;
  /** Differs for each file, and for each version of one. */
  version: string;
  /** A path if that process is the controller. */
  source: string | Blob;
  address?: string;
  port?: number;
}

/** What the action adds for the body. */
export interface MediaCall extends MediaArgs {
  /** The call does nothing but keep a shelf of this name open, until the controller lets it go. */
  keepShelf?: string;
  /** Serve this, and insert it. */
  loan?: Loan;
  /** What was served to this BMC until now. It is withdrawn once the drive no longer holds it. */
  earlier?: Pick<Loan, 'shelf' | 'path'>;
  /** Eject only the earlier loan, and leave any other disc. */
  onlyEarlier?: boolean;
}

export const schema = defineSchema({
  name: 'virtual_media',
  summary: "Put an ISO image in a server's virtual CD drive, or take it out, through its BMC.",
  description:
    'The BMC reads the image over HTTP for as long as the server uses the disc. A file given as `src` is served by ' +
    'sstk until it is ejected, at the latest when the run ends. With neither `url`, `src` nor `state`, the drive is only read.',
  hardware: true,
  touchesHardware: true,
  usesBmc: true,
  options: {
    url: {
      type: 'string',
      secretsIn: passwordsIn,
      description: 'An http or https address that the BMC can reach. A password in it is masked.',
    },
    src: {
      type: 'string',
      controllerPath: (text) => text,
      description: 'An image on the controller. `sstk_media_address` and `sstk_media_port` choose where it is served.',
    },
    boot_once: {
      type: 'boolean',
      description: 'Whether the next start boots from the disc. The server is not restarted.',
    },
    state: {
      type: 'string',
      choices: ['present', 'absent'],
      description: '`present`, the default with `url` or `src`, replaces any other disc. `absent` ejects any disc.',
    },
    check_url: {
      type: 'boolean',
      default: true,
      description: 'First ask `url` for one byte, and refuse a missing file or a web server that ignores `Range`.',
    },
    timeout: { type: 'number', default: 30, description: 'Seconds to wait for the drive to show each change.' },
    route: {
      type: 'string',
      choices: ['auto', 'redfish', 'hponcfg', 'ribcl'],
      default: 'auto',
      description: '`auto` takes the first that works.',
    },
  },
  exclusive: [['url', 'src']],
  returns: {
    url: "The disc's URL as last read, without its password, or null. In check mode, the URL that it would have.",
    inserted: 'Whether the drive holds a disc.',
    boot_once: 'Whether the next start boots from it.',
    route: 'The route taken.',
  },
  examples: `- name: Boot an installer at the next start
  virtual_media:
    src: installer.iso
    boot_once: true

- name: Take the disc out
  virtual_media:
    state: absent`,
  validate({ url, src, state, boot_once, timeout }) {
    const refuse = (message: string): never => {
      throw new SstkError('MODULE_ARGUMENTS', message);
    };
    if (timeout <= 0) refuse(`'timeout' must be more than 0, not ${timeout}`);
    if (state === 'absent') return;
    if (url !== undefined) assertFitUrl(url);
    else if (src === undefined && (state || boot_once !== undefined)) refuse("name the disc with 'url' or 'src'");
  },
});

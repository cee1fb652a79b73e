import { Expression, flag, type GoldenPart } from '../golden.ts';
import { readIni, writeIni } from './format.ts';
import { EVERY_ADAPTER } from './settings.ts';

interface Family extends Pick<GoldenPart, 'position' | 'name' | 'module'> {
  maker: string;
  /** The options that a write needs, and what each permits. */
  permissions?: Record<string, string>;
}

/** Ports and boot targets belong to one server, so the shared file only says whether the adapters' boot code runs. */
export function hbaPart({ position, name, module, maker, permissions = {} }: Family): GoldenPart {
  const title = `${maker} HBA`;
  const [shared, own, variable] = [`hba-${name}.ini`, `hba-${name}-golden.ini`, `${name}_hba_file`];
  return {
    position,
    name,
    title,
    module,
    args: { state: 'captured' },
    rare: true,
    contribute(_, text) {
      const enabled = new Set(
        readIni({ name: own, text }).sections.map(({ settings }) => settings.HostAdapterBiosEnable),
      );
      const settings = enabled.size === 1 ? { HostAdapterBiosEnable: [...enabled][0] } : {};
      const allowed = Object.fromEntries(Object.keys(permissions).map((permission) => [permission, flag(permission)]));
      return {
        files: { [shared]: writeIni([{ wwid: EVERY_ADAPTER, label: 'HBA0', settings }]), [own]: text },
        tasks: [
          {
            name: title,
            [module]: { src: new Expression(`${variable} | default('${shared}')`), ...allowed },
            register: name,
          },
        ],
        identity: { [variable]: own },
        variables: { [variable]: `one server's ports and SAN boot target, like ${own}`, ...permissions },
      };
    },
  };
}

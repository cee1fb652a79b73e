import type { Json } from '../../common/data/value.ts';
import { readIni, writeIni } from '../../modules/kit/hba/format.ts';
import { EVERY_ADAPTER } from '../../modules/kit/hba/settings.ts';
import type { ModuleResult } from '../../modules/kit/result.ts';
import { Expression } from './playbook-text.ts';

export type Task = Record<string, unknown>;

/** What one part of a golden server adds to the project. */
export interface Contribution {
  files: Record<string, string>;
  /** A task that can leave a restart owing registers its result under `register`. */
  tasks: Task[];
  /** The golden server's own identity, for its host_vars. */
  identity?: Record<string, unknown>;
  /** Variable, and what it is for. */
  variables?: Record<string, string>;
}

export interface Part {
  /** For `--skip`, and the tag of its tasks. */
  name: string;
  title: string;
  module: string;
  args: Record<string, Json>;
  /** Most servers have none, so no route is no news. */
  rare?: boolean;
  /** `text` is the captured toolkit file. */
  contribute(result: ModuleResult, text: string): Contribution | undefined;
}

const flag = (name: string): Expression => new Expression(`${name} | default(false) | bool`);
const captured = { state: 'captured' };

/** In the order in which the playbook applies them. */
export const PARTS: Part[] = [
  {
    name: 'bios',
    title: 'BIOS',
    module: 'conrep',
    args: { ...captured, include_identity: false },
    contribute: ({ identity }, text) => ({
      files: { 'conrep.dat': text },
      tasks: [
        {
          name: 'BIOS',
          conrep: {
            src: 'conrep.dat',
            settings: new Expression('bios_identity | default({})'),
            password: new Expression('bios_password | default(omit)'),
            skip_unsupported: flag('allow_other_model'),
          },
          register: 'bios',
        },
      ],
      identity: { bios_identity: withoutFactoryIdentity(identity) },
      variables: {
        bios_identity: 'BIOS settings of one server, such as its name and asset tag',
        bios_password: 'the BIOS administrator password, if one is set',
      },
    }),
  },
  {
    name: 'raid',
    title: 'RAID',
    module: 'acu',
    args: captured,
    contribute: (_, text) => ({
      files: { 'acu.ini': text },
      tasks: [
        {
          name: 'RAID',
          acu: { src: 'acu.ini', clear: flag('allow_data_loss'), allow_data_loss: flag('allow_data_loss') },
          register: 'raid',
        },
      ],
      variables: { allow_data_loss: 'true deletes arrays that are not in acu.ini' },
    }),
  },
  fibreChannel('qlogic', 'QLogic', 'hpqlarep', { allow_unverified: "true permits writing QLogic's NVRAM" }),
  fibreChannel('emulex', 'Emulex', 'hplpcfg', {}),
  {
    name: 'boot',
    title: 'Boot order',
    module: 'setbootorder',
    args: {},
    contribute: ({ order }) =>
      Array.isArray(order) && order.length > 0
        ? { files: {}, tasks: [{ name: 'Boot order', setbootorder: { order }, register: 'boot' }] }
        : undefined,
  },
  {
    name: 'ilo',
    title: 'iLO',
    module: 'hponcfg',
    args: { ...captured, placeholders: true },
    contribute(result, text) {
      const identity = (result.variables ?? {}) as Record<string, string>;
      const secrets = (result.secret_variables ?? []) as string[];
      // These names come from a host and go into expressions.
      const each = <T>(names: string[], value: (name: string) => T): Record<string, T> =>
        Object.fromEntries(names.filter((name) => /^ilo_\w+$/.test(name)).map((name) => [name, value(name)]));
      const own = (name: string): Expression =>
        new Expression(`${name} | default(own_ilo.variables.${name}) | default(omit)`);
      return {
        files: { 'hponcfg.xml': text },
        tasks: [
          {
            name: "Read the iLO's own address and names",
            hponcfg: { ...captured, placeholders: true },
            register: 'own_ilo',
          },
          {
            name: 'iLO',
            hponcfg: {
              src: 'hponcfg.xml',
              substitute: each(Object.keys(identity), own),
              secrets: each(secrets, (name) => new Expression(`${name} | default(omit)`)),
              update_password: 'on_create',
              allow_lockout: flag('allow_lockout'),
              unknown: new Expression("'skip' if allow_other_model | default(false) | bool else 'error'"),
            },
            register: 'ilo',
          },
        ],
        identity,
        variables: {
          ...each(Object.keys(identity), () => 'each iLO keeps its own unless this is set'),
          ...each(secrets, () => 'secret; needed only where it must be created'),
          allow_lockout: 'true permits changes that could cut you off from an iLO',
        },
      };
    },
  },
];

/** A serial number is not for anyone to set, so it must not be in a file that invites copying. */
function withoutFactoryIdentity(identity: unknown): Record<string, unknown> {
  const entries = Object.entries(identity ?? {});
  return Object.fromEntries(
    entries.filter(([name, value]) => !/serial|product.?id|uuid/i.test(name) && !/^[0.:]*$/.test(String(value))),
  );
}

/** Ports and boot targets belong to one server, so the shared file only says whether the adapters' boot code runs. */
function fibreChannel(name: string, maker: string, module: string, permissions: Record<string, string>): Part {
  const title = `${maker} HBA`;
  const [shared, own, variable] = [`hba-${name}.ini`, `hba-${name}-golden.ini`, `${name}_hba_file`];
  return {
    name,
    title,
    module,
    args: captured,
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

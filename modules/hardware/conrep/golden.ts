import { Expression, flag, type GoldenPart } from '../../kit/golden.ts';

export const part: GoldenPart = {
  position: 10,
  name: 'bios',
  title: 'BIOS',
  module: 'conrep',
  args: { state: 'captured', include_identity: false },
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
};

/** A serial number is not for anyone to set, so it must not be in a file that invites copying. */
function withoutFactoryIdentity(identity: unknown): Record<string, unknown> {
  const entries = Object.entries(identity ?? {});
  return Object.fromEntries(
    entries.filter(([name, value]) => !/serial|product.?id|uuid/i.test(name) && !/^[0.:]*$/.test(String(value))),
  );
}

import { SstkError } from '../../../common/errors.ts';
import { orderSteps } from './order.ts';
import { unsetVariable } from './placeholders.ts';
import { planSection } from './plan-settings.ts';
import { planUsers } from './plan-users.ts';
import { type Given, type IloState, type Needs, type Rules, SECTIONS, type Step, type Wanted } from './types.ts';
import { HIDDEN } from './values.ts';

/** Every request that the task makes, in order. */
export function planSteps(wanted: Wanted, state: IloState, rules: Rules): Step[] {
  const settingSteps = SECTIONS.flatMap((section) => {
    const mine = wanted.settings.filter((setting) => setting.section === section);
    return planSection(section, mine, state.settings[section] ?? new Map(), rules);
  });
  const minimum = wanted.settings.find(({ name }) => name === 'MIN_PASSWORD')?.text;
  const shortestPassword = Number(minimum ?? state.settings.global_settings?.get('MIN_PASSWORD')) || 0;
  const licenseSteps = wanted.license ? planLicense(wanted.license, state.license, rules) : [];
  const steps = [
    ...licenseSteps.map((step) => ({ ...step, position: wanted.license?.position })),
    ...settingSteps,
    ...planUsers(wanted.users, state, rules, shortestPassword),
    ...planOwedRestart(wanted, state, rules),
  ];
  return orderSteps(steps, wanted, rules);
}

/** The least that must be read to plan what is wanted. */
export function needsOf({ settings, users, license }: Wanted): Needs {
  const needs: Needs = { settings: {}, users: users.length > 0, license: license !== undefined };
  if (users.some(({ password }) => password)) needs.settings.global_settings = ['MIN_PASSWORD'];
  for (const { section, name } of settings) needs.settings[section] = [...(needs.settings[section] ?? []), name];
  return needs;
}

function planLicense({ text: key, unset, at }: Given, installed: string | undefined, rules: Rules): Step[] {
  if (unset) {
    if (installed) return [];
    throw unsetVariable(unset, 'the licence', at);
  }
  const [have = '', want = ''] = [installed, key].map((each) => each?.replace(/[\s-]/g, '').toUpperCase());
  const visible = have.replace(/^(?:XXXXX)+/, '');
  const comparable = installed !== undefined && (have === '' || want === '' || visible !== '');
  const same = have === '' || want === '' ? have === want : want.endsWith(visible);
  // A licence whose key is wholly hidden is treated as a password is.
  if (installed !== undefined && same && (comparable || rules.updatePassword !== 'always')) return [];
  if (key !== '' && !/^[0-9A-Z]{25}$/.test(want)) {
    throw new SstkError('ILO_VALUE', 'the licence key is not five groups of five letters and digits', { at });
  }
  const change = { name: 'license', before: have ? HIDDEN : null, after: want ? HIDDEN : null, writeOnly: !comparable };
  return [{ stage: 'license', write: { kind: 'license', key: key.trim() }, changes: [change] }];
}

/** An interrupted run or another tool can leave a wanted value stored, but not in effect until the iLO restarts. */
function planOwedRestart(wanted: Wanted, { pending = [], settings }: IloState, { reachedAt }: Rules): Step[] {
  if (!wanted.settings.some(({ name }) => pending.includes(name))) return [];
  // The restart also puts into effect whatever else is pending, which can be a new address.
  const address = pending.includes('IP_ADDRESS') ? settings.network?.get('IP_ADDRESS') : undefined;
  const mayMove = address !== undefined && reachedAt !== undefined && address !== reachedAt;
  return [
    {
      stage: 'reset',
      position: Number.POSITIVE_INFINITY,
      write: { kind: 'reset', how: 'restart' },
      changes: [
        {
          name: 'iLO restart',
          before: 'owed for pending settings',
          after: mayMove ? `done, with the address ${address}` : 'done',
          needs: mayMove ? ['allow_lockout'] : [],
        },
      ],
    },
  ];
}

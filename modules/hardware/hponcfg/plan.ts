import { SstkError } from '../../../common/errors.ts';
import type { PlannedChange } from '../../kit/module.ts';
import { DISRUPTIVE } from './commands.ts';
import { unsetVariable } from './placeholders.ts';
import { planSection } from './plan-settings.ts';
import { planUsers } from './plan-users.ts';
import {
  type Command,
  type Given,
  type IloState,
  type Needs,
  type Rules,
  SECTIONS,
  STAGES,
  type Step,
  type Wanted,
} from './types.ts';
import { HIDDEN } from './values.ts';

/** Every write that the iLO needs, in a safe order. */
export function planSteps(wanted: Wanted, state: IloState, rules: Rules): Step[] {
  const settingSteps = SECTIONS.flatMap((section) => {
    const mine = wanted.settings.filter((setting) => setting.section === section);
    return planSection(section, mine, state.settings[section] ?? new Map(), rules);
  });
  const minimum = wanted.settings.find(({ name }) => name === 'MIN_PASSWORD')?.text;
  const shortestPassword = Number(minimum ?? state.settings.global_settings?.get('MIN_PASSWORD')) || 0;
  const steps = [
    ...(wanted.license ? planLicense(wanted.license, state.license, rules) : []),
    ...settingSteps,
    ...planUsers(wanted.users, state, rules, shortestPassword),
    ...wanted.commands.map(commandStep),
    ...(wanted.reset ? [resetStep(wanted.reset)] : []),
  ];
  return STAGES.flatMap((stage) => steps.filter((step) => step.stage === stage));
}

/** The least that must be read to plan these wishes. */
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

function commandStep(command: Command): Step {
  const disruptive = DISRUPTIVE.includes(command.tag.name);
  return {
    stage: disruptive ? 'closing' : 'commands',
    write: { kind: 'command', command },
    changes: [sent(command.tag.name, disruptive)],
  };
}

function resetStep(how: 'restart' | 'factory_defaults'): Step {
  const wipes = how === 'factory_defaults';
  const change = sent(wipes ? 'FACTORY_DEFAULTS' : 'RESET_RIB', wipes);
  return { stage: wipes ? 'closing' : 'reset', write: { kind: 'reset', how }, changes: [change] };
}

function sent(command: string, risky: boolean): PlannedChange {
  return {
    name: `command ${command}`,
    before: null,
    after: 'sent',
    writeOnly: true,
    needs: risky ? ['allow_lockout'] : [],
  };
}

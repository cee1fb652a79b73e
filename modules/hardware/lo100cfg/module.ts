import { describeError, type Location, SstkError } from '../../../common/errors.ts';
import { hasPassword, readUsers, type UserSlot } from '../../../hardware/ipmi/users.ts';
import { ipmiRoutes } from '../../kit/bmc-routes.ts';
import type { ConvergingModule, Plan, PlannedChange } from '../../kit/module.ts';
import { chooseRoute } from '../../kit/routes.ts';
import { type Arguments, wantedBy } from './arguments.ts';
import { Bmc, type UserEdit } from './bmc.ts';
import { FIELDS, LEASED_FIELDS } from './fields.ts';
import { writeFile } from './format.ts';
import { assignSlots, planUsers, type UserRules } from './plan-users.ts';
import type { Wanted } from './wanted.ts';

interface Reading {
  bmc: Bmc;
  wanted: Wanted;
  inUse: string | undefined;
  fields: Map<string, string>;
  slots: UserSlot[];
  passwordMatches: UserRules['passwordMatches'];
}

interface BmcPlan extends Plan {
  fields: Map<string, string>;
  edits: UserEdit[];
}

const routes = ipmiRoutes(async (ipmi) => ipmi);

export const body: ConvergingModule<Arguments, Reading, BmcPlan> = {
  routes,

  async read(args, context) {
    const wanted = wantedBy(args);
    const { driver } = await chooseRoute(routes, context, args.route);
    return readBmc({ bmc: await Bmc.open(driver, args.channel), wanted, inUse: context.machine.bmc.user }, args);
  },

  readBack: (previous, args) => readBmc(previous, args),

  plan(reading, args) {
    const { bmc, wanted, slots, passwordMatches, inUse } = reading;
    const skipped = wanted.problems.map(describeError);
    const warnings: string[] = [];
    const rules: UserRules = {
      passwordMatches,
      inUse,
      updatePassword: args.update_password,
      warn: (message) => void warnings.push(message),
      reject(error) {
        if (!args.skip_invalid) throw error;
        skipped.push(describeError(error));
      },
    };
    const unsupported = unsupportedIn(reading);
    if (unsupported && args.skip_unsupported) skipped.push(describeError(unsupported));
    else if (unsupported) rules.reject(unsupported);
    const { fields, changes } = planFields(reading, rules);
    const steps = planUsers(wanted.users, slots, rules);
    warnings.push(...skipped.map((problem) => `skipped: ${problem}`));
    return {
      fields,
      edits: steps.map(({ edit }) => edit),
      changes: [...steps.flatMap((step) => step.changes), ...changes],
      result: {
        ...origin(bmc),
        reboot_required: false,
        not_applied: skipped,
        ...(warnings.length > 0 && { warnings }),
      },
    };
  },

  async apply({ fields, edits }, { bmc }) {
    for (const edit of edits) await bmc.writeUser(edit);
    await bmc.writeFields(fields);
  },

  capture({ bmc, fields, slots }) {
    const known = new Map([...fields].filter(([name, value]) => FIELDS[name]?.encode(value)));
    const users = slots
      .filter(({ name }) => /^[ -~]+$/.test(name))
      .map(({ id, name, privilege, enabled }) => ({
        id: String(id),
        name,
        privilege_level: privilege,
        ...(enabled !== undefined && { enabled: enabled ? 'yes' : 'no' }),
      }));
    const groups: Record<string, Record<string, string>> = {};
    for (const [name, value] of known) {
      const [group = '', key = ''] = name.split('.');
      groups[group] = { ...groups[group], [key]: value };
    }
    return { text: writeFile(known, users), result: { ...origin(bmc), configuration: { ...groups, users } } };
  },
};

async function readBmc(
  { bmc, wanted, inUse }: Pick<Reading, 'bmc' | 'wanted' | 'inUse'>,
  args: Arguments,
): Promise<Reading> {
  const everything = args.state === 'captured';
  const network = [...wanted.fields.keys()].some((name) => name.startsWith('nic.')) ? ['nic.mode', 'nic.address'] : [];
  const fields = await bmc.readFields(everything ? Object.keys(FIELDS) : [...wanted.fields.keys(), ...network]);
  const slots = everything || wanted.users.length > 0 ? await readUsers(bmc.ipmi, bmc.channel) : [];
  const passwordMatches: Reading['passwordMatches'] = new Map();
  for (const [{ password }, slot] of assignSlots(wanted.users, slots)) {
    if (slot && password !== undefined) passwordMatches.set(slot.id, await hasPassword(bmc.ipmi, slot.id, password));
  }
  return { bmc, wanted, inUse, fields, slots, passwordMatches };
}

/** One error for all the wanted fields that the BMC did not report. */
function unsupportedIn({ wanted, fields }: Reading): SstkError | undefined {
  const missing = [...wanted.fields].filter(([name]) => !fields.has(name));
  if (missing.length === 0) return undefined;
  const named = missing.map(
    ([name]) => `${name} (${FIELDS[name] ? 'this BMC does not report it' : 'no published IPMI command'})`,
  );
  return new SstkError('LO100_FIELD', `cannot apply ${named.join(', ')}`, {
    at: missing[0]?.[1].at,
    hint: 'Set skip_unsupported: true to apply the rest.',
  });
}

function planFields({ wanted, fields: current }: Reading, rules: UserRules): Pick<BmcPlan, 'fields' | 'changes'> {
  const fields = new Map<string, string>();
  const changes: PlannedChange[] = [];
  const wantedMode = wanted.fields.get('nic.mode')?.value;
  const usedDhcp = current.get('nic.mode') === 'dhcp';
  const willUseDhcp = wantedMode === undefined ? usedDhcp : wantedMode === 'dhcp';
  for (const [name, { value, at }] of wanted.fields) {
    const before = current.get(name);
    if (before === undefined) continue;
    const fromLease = LEASED_FIELDS.includes(name);
    if (before === value) {
      // On leaving DHCP the address is written anyway: the stored one need not be the leased one that the BMC reports.
      if (fromLease && usedDhcp && !willUseDhcp) fields.set(name, value);
    } else if (fromLease && willUseDhcp) {
      declineLeasedField({ name, at, taskSetsDhcp: Boolean(wantedMode) }, rules);
    } else {
      fields.set(name, value);
      changes.push(fieldChange(name, value, current));
    }
  }
  return { fields, changes };
}

function declineLeasedField(
  { name, at, taskSetsDhcp }: { name: string; at: Location | undefined; taskSetsDhcp: boolean },
  rules: UserRules,
): void {
  if (taskSetsDhcp) {
    rules.warn(`${name} was left as it is, because DHCP decides it`);
    return;
  }
  const hint = 'Set the mode to static as well.';
  rules.reject(new SstkError('LO100_FIELD', `${name} cannot be set while the BMC uses DHCP`, { at, hint }));
}

function fieldChange(name: string, after: string, current: Reading['fields']): PlannedChange {
  // Nobody can be relying on a BMC that has no address yet.
  const mayLockOut = name.startsWith('nic.') && current.get('nic.address') !== '0.0.0.0';
  return { name, before: current.get(name) || null, after, needs: mayLockOut ? ['allow_lockout'] : [] };
}

function origin({ ipmi, channel }: Bmc): { route: string; channel: number } {
  return { route: ipmi.route, channel };
}

import { describeError, errorCode } from '../../../common/errors.ts';
import type { XmlElement } from '../../../common/xml.ts';
import { failureOf, type Reply, STATUS } from '../../../hardware/ribcl/reply.ts';
import { assertAccepted, block, lacksCommand, type Ribcl } from '../../../hardware/ribcl/ribcl.ts';
import { formatTag, type Tag, tag } from '../../../hardware/ribcl/script.ts';
import { isQuery, PAIRS, type Pair } from './commands.ts';
import { commandsFor, settingsIn } from './elements.ts';
import type { Account, Command, IloDriver, IloState, Needs, Write, WriteOutcome } from './types.ts';
import { flagOf } from './values.ts';

type Read = Pick<Pair, 'block' | 'read' | 'reply'>;

const USERS: Read = { block: 'USER_INFO', read: 'GET_ALL_USER_INFO' };
const LICENSES: Read = { block: 'RIB_INFO', read: 'GET_ALL_LICENSES' };
const VERSION: Read = { block: 'RIB_INFO', read: 'GET_FW_VERSION' };
const BOOT_MODE: Read = { block: 'SERVER_INFO', read: 'GET_CURRENT_BOOT_MODE' };
const HIDDEN_KEY = 'X'.repeat(25);
const RESTART_NOTICE = /\b(?:iLO|Lights-Out)\b.*\b(?:will|is being|must be) (?:be )?re(?:set|start)/i;

export function ribclDriver(ribcl: Ribcl): IloDriver {
  return {
    processor: ribcl.firmware.processor,
    firmware: ribcl.firmware.version,
    read: (needs, warn) => readState(ribcl, needs, warn),

    async query(command) {
      const reply = await ribcl.send([block(command.block, 'read', command.tag)]);
      assertAccepted(reply, command.tag.name);
      return reply.data;
    },

    check(write) {
      for (const each of blocksFor(write)) formatTag(each);
    },

    obstacleTo: () => undefined,

    async write(write) {
      const blocks = blocksFor(write);
      const reply = await ribcl.send(blocks);
      assertAccepted(reply, describe(blocks));
      return {
        restart: restartAfter(write, reply),
        notices: reply.notices.filter((notice) => !RESTART_NOTICE.test(notice) && !/should be updated/i.test(notice)),
        data: write.kind === 'commands' ? reply.data : [],
      };
    },
  };
}

function restartAfter(write: Write, { notices }: Reply): WriteOutcome['restart'] {
  const isReset = write.kind === 'commands' && write.commands.some((command) => command.tag.name === 'RESET_RIB');
  if (isReset || write.kind === 'reset' || notices.some((notice) => RESTART_NOTICE.test(notice))) return 'expected';
  return write.kind === 'settings' && write.restarts ? 'possible' : undefined;
}

export function blocksFor(write: Write): Tag[] {
  const one = (name: string, command: Tag): Tag[] => [block(name, 'write', command)];
  switch (write.kind) {
    case 'settings':
      return commandsFor(write.section, write.values).flatMap((each) => one(each.block, each.command));
    case 'add-user': {
      const { name, login, password, privileges } = write.account;
      const attributes = { USER_NAME: name, USER_LOGIN: login, PASSWORD: password };
      return one('USER_INFO', tag('ADD_USER', attributes, valueTags(privileges)));
    }
    case 'edit-user': {
      const { name, login, password, privileges } = write.edit;
      const fields = { USER_NAME: name, USER_LOGIN: login, PASSWORD: password, ...privileges };
      return one('USER_INFO', tag('MOD_USER', { USER_LOGIN: write.login }, valueTags(fields)));
    }
    case 'delete-user':
      return one('USER_INFO', tag('DELETE_USER', { USER_LOGIN: write.login }));
    case 'license':
      return one('RIB_INFO', tag('LICENSE', {}, [write.key ? tag('ACTIVATE', { KEY: write.key }) : tag('DEACTIVATE')]));
    case 'reset':
      return one('RIB_INFO', tag(write.how === 'restart' ? 'RESET_RIB' : 'FACTORY_DEFAULTS'));
    case 'commands':
      return commandBlocks(write.commands);
  }
}

/** Neighbours in one block stay in one, because an iLO may drop the blocks after one that restarts it. */
function commandBlocks(commands: Command[]): Tag[] {
  const blocks: Tag[] = [];
  for (const command of commands) {
    const mode = isQuery(command.tag.name) ? 'read' : 'write';
    const last = blocks.at(-1);
    if (last?.name === command.block && last.attributes.MODE === mode) last.children.push(command.tag);
    else blocks.push(block(command.block, mode, command.tag));
  }
  return blocks;
}

function valueTags(fields: Record<string, string | boolean | undefined>): Tag[] {
  return Object.entries(fields).flatMap(([name, value]) => {
    if (value === undefined) return [];
    if (typeof value === 'string') return tag(name, { VALUE: value });
    return tag(name, { VALUE: value ? 'Y' : 'N' });
  });
}

function describe(blocks: Tag[]): string {
  const commands = blocks.flatMap(({ children }) => children);
  return commands.map(({ name, attributes }) => [name, attributes.USER_LOGIN].filter(Boolean).join(' ')).join(', ');
}

async function readState(ribcl: Ribcl, needs: Needs, warn: (message: string) => void): Promise<IloState> {
  const pairs = PAIRS.filter(({ section, single }) => {
    const names = needs.settings[section];
    return names && (!single || names.includes(single.name));
  });
  const reads = [...pairs, ...(needs.users ? [USERS] : []), ...(needs.license ? [VERSION, LICENSES] : [])];
  if (needs.settings.server?.includes('PENDING_BOOT_MODE')) reads.push(BOOT_MODE);
  const answers = await readAll(ribcl, reads, needs.survey ? warn : undefined);
  const state: IloState = { settings: {} };
  for (const pair of pairs) {
    const answer = answers.get(pair);
    if (!answer) continue;
    const found = settingsIn(pair, answer).map(([name, value]): [string, string] => [name, value]);
    state.settings[pair.section] = new Map([...(state.settings[pair.section] ?? []), ...found]);
  }
  state.bootMode = answers.get(BOOT_MODE)?.children[0]?.attributes.VALUE;
  state.users = answers.get(USERS)?.children.flatMap(accountOf);
  if (needs.license) state.license = licenseOf(answers.get(LICENSES), answers.get(VERSION)?.attributes.LICENSE_TYPE);
  return state;
}

/**
 * An iLO takes seconds over each script, so all reads go in one. It stops at a command that it lacks, so whatever is
 * left unanswered is then asked alone. With `tolerate`, a refused extra, such as a licensed feature, is only reported.
 */
async function readAll(
  ribcl: Ribcl,
  reads: Read[],
  tolerate?: (message: string) => void,
): Promise<Map<Read, XmlElement>> {
  const send = (some: Read[]): Promise<Reply> =>
    ribcl.send(some.map((each) => block(each.block, 'read', tag(each.read))));
  const together = reads.length > 1 ? await send(reads) : undefined;
  if (together && failureOf(together)?.code === STATUS.loginRefused) assertAccepted(together, 'the login');

  const answers = new Map<Read, XmlElement>();
  for (const each of reads) {
    const reply = together && answerTo(each, together) ? together : await send([each]);
    const answer = answerTo(each, reply) ?? answerWithoutData(each, reply, tolerate);
    if (answer) answers.set(each, answer);
  }
  return answers;
}

function answerTo({ read, reply }: Read, { data }: Reply): XmlElement | undefined {
  return data.find(({ name }) => name === read || name === reply);
}

/** What a reply that holds no data means. Throws if it is a refusal that cannot be tolerated. */
function answerWithoutData(read: Read, reply: Reply, tolerate?: (message: string) => void): XmlElement | undefined {
  if (lacksCommand(reply)) return undefined;
  try {
    assertAccepted(reply, read.read);
  } catch (error) {
    const isExtra = read.block === 'SERVER_INFO' || read.block === 'SSO_INFO' || read === LICENSES;
    if (!tolerate || !isExtra || errorCode(error) !== 'RIBCL_REFUSED') throw error;
    tolerate(`left out of the capture: ${describeError(error)}`);
    return undefined;
  }
  // An empty asset tag is answered with a message alone.
  return read.read === 'GET_ASSET_TAG'
    ? { name: read.read, attributes: {}, children: [], text: '', line: 1 }
    : undefined;
}

function accountOf({ attributes }: XmlElement): Account[] {
  const { USER_LOGIN: login, USER_NAME: name = '' } = attributes;
  const held = Object.entries(attributes).filter(([key]) => key.endsWith('_PRIV'));
  const privileges = Object.fromEntries(held.map(([key, value]) => [key, flagOf(value) === 'Y']));
  return login ? [{ login, name, privileges }] : [];
}

/** iLO 2 cannot list licences, but names its edition. */
function licenseOf(answer: XmlElement | undefined, edition: string | undefined): string | undefined {
  const fields = answer?.children.flatMap((license) => license.children);
  if (fields) return fields.find(({ name }) => name === 'LICENSE_KEY')?.attributes.VALUE ?? '';
  if (edition === undefined) return undefined;
  return /advanced|select|essentials/i.test(edition) ? HIDDEN_KEY : '';
}

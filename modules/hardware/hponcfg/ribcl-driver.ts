import { describeError, errorCode } from '../../../common/errors.ts';
import type { XmlElement } from '../../../common/xml.ts';
import { failureOf, type Reply, STATUS } from '../../../hardware/ribcl/reply.ts';
import { assertAccepted, block, lacksCommand, type Ribcl } from '../../../hardware/ribcl/ribcl.ts';
import { formatTag, type Tag, tag } from '../../../hardware/ribcl/script.ts';
import { PAIRS, type Pair } from './commands.ts';
import { commandsFor, settingsIn } from './elements.ts';
import type { Account, IloDriver, IloState, Needs, Write } from './types.ts';
import { flagOf } from './values.ts';

type Read = Pick<Pair, 'block' | 'read' | 'reply'>;

const USERS: Read = { block: 'USER_INFO', read: 'GET_ALL_USER_INFO' };
const LICENSES: Read = { block: 'RIB_INFO', read: 'GET_ALL_LICENSES' };
const VERSION: Read = { block: 'RIB_INFO', read: 'GET_FW_VERSION' };
const HIDDEN_KEY = 'X'.repeat(25);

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

    async write(write) {
      const blocks = blocksFor(write);
      const reply = await ribcl.send(blocks);
      assertAccepted(reply, describe(blocks));
      const restartNotice = /\b(?:iLO|Lights-Out)\b.*\b(?:will|is being|must be) (?:be )?re(?:set|start)/i;
      const announced = reply.notices.some((notice) => restartNotice.test(notice));
      return {
        restarting: announced || write.kind === 'reset' || (write.kind === 'settings' && write.restarts),
        notices: reply.notices.filter((notice) => !restartNotice.test(notice) && !/should be updated/i.test(notice)),
        data: write.kind === 'command' ? reply.data : [],
      };
    },
  };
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
    case 'command':
      return one(write.command.block, write.command.tag);
  }
}

function valueTags(fields: Record<string, string | boolean | undefined>): Tag[] {
  return Object.entries(fields).flatMap(([name, value]) => {
    if (value === undefined) return [];
    return tag(name, { VALUE: typeof value === 'string' ? value : value ? 'Y' : 'N' });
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
  const answers = await readAll(ribcl, reads, needs.survey ? warn : undefined);
  const state: IloState = { settings: {} };
  for (const pair of pairs) {
    const answer = answers.get(pair);
    if (!answer) continue;
    const found = settingsIn(pair, answer).map(([name, value]): [string, string] => [name, value]);
    state.settings[pair.section] = new Map([...(state.settings[pair.section] ?? []), ...found]);
  }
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
  const answerTo = ({ read, reply }: Read, { data }: Reply): XmlElement | undefined =>
    data.find(({ name }) => name === read || name === reply);
  const together = reads.length > 1 ? await send(reads) : undefined;
  if (together && failureOf(together)?.code === STATUS.loginRefused) assertAccepted(together, 'the login');

  const answers = new Map<Read, XmlElement>();
  for (const each of reads) {
    const reply = together && answerTo(each, together) ? together : await send([each]);
    const answer = answerTo(each, reply);
    if (answer) answers.set(each, answer);
    if (answer || lacksCommand(reply)) continue;
    try {
      assertAccepted(reply, each.read);
      // An empty asset tag is answered with a message alone.
      if (each.read === 'GET_ASSET_TAG')
        answers.set(each, { name: each.read, attributes: {}, children: [], text: '', line: 1 });
    } catch (error) {
      const extra = each.block === 'SERVER_INFO' || each.block === 'SSO_INFO' || each === LICENSES;
      if (!tolerate || !extra || errorCode(error) !== 'RIBCL_REFUSED') throw error;
      tolerate(`left out of the capture: ${describeError(error)}`);
    }
  }
  return answers;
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
  return edition === undefined ? undefined : /advanced|select|essentials/i.test(edition) ? HIDDEN_KEY : '';
}

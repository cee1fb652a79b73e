import { SstkError } from './errors.ts';

/**
 * Every part of a library that we use although it is not in the library's documented interface. Check each one when
 * that library is upgraded. Code reaches them only through `internalOf`.
 */
const INTERNALS = {
  /** ssh/authentication.ts: ssh2 does not pass on the server's answer to an agent's key. */
  loginHandlers: { library: 'ssh2', owner: '_protocol._handlers', members: { USERAUTH_FAILURE: 'function' } },
  /** ssh/send-window.ts: there is no option for how much may be in flight. */
  sendWindow: { library: 'ssh2', owner: 'outgoing', members: { window: 'number' } },
  /** ssh/ssh-transport.ts: node-ssh keeps all output in a `data` listener, which we remove. */
  outputCollector: { library: 'node-ssh', owner: '', members: { collector: 'function' } },
  /** jinja/ejs.ts: a syntax error has no line, but the code that `Template` generates tracks lines. */
  templateClass: { library: 'ejs', owner: '', members: { Template: 'function' } },
  templateSource: { library: 'ejs', owner: '', members: { generateSource: 'function', source: 'string' } },
  /** data/yaml-syntax.ts: there is no option to stop collecting errors. */
  composerErrors: { library: 'yaml', owner: '', members: { onError: 'function' } },
  /** cli/flags.ts: an alias sets its flag by emitting `option:NAME`, which commander's types leave out. */
  optionEvents: { library: 'commander', owner: '', members: { emit: 'function' } },
} as const;

export type Internal = keyof typeof INTERNALS;

/** The object that holds an internal part. Throws if the installed library no longer has it in that shape. */
export function internalOf<T>(name: Internal, root: unknown): T {
  const { library, owner, members } = INTERNALS[name];
  const read = (object: unknown, key: string): unknown => (object as Record<string, unknown> | undefined)?.[key];
  const path = owner.split('.').filter(Boolean);
  const holder = path.reduce(read, root);
  for (const [member, type] of Object.entries(members)) {
    if (typeof read(holder, member) === type) continue;
    const part = [...path, member].join('.');
    throw new SstkError('CONTROLLER_FAULT', `this version of ${library} has no ${type} '${part}', which sstk needs`, {
      hint: `Install the version of ${library} that sstk's package.json names.`,
    });
  }
  return holder as T;
}

import { writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { SstkError } from '../../../common/errors.ts';
import { shellQuote } from '../../../common/escape.ts';
import { splitShellWords } from '../../../common/shell-words.ts';
import { Machine } from '../../../hardware/machine/machine.ts';
import { SystemFiles } from '../../../hardware/sysfs/system-files.ts';
import type { ModuleContext } from '../../kit/module.ts';
import { chooseRoute } from '../../kit/routes.ts';
import { powerCycleRoutes } from './power-cycle.ts';
import type { RebootArgs } from './schema.ts';

/** A way to restart this host. Choosing one changes nothing. */
export interface Method {
  name: string;
  /** Resolves once the restart has begun, unless the machine goes down before that. */
  start(): Promise<unknown>;
}

const INIT_SYSTEMS = /^(?:init|systemd|upstart|linuxrc|runit|openrc-init|s6-svscan|dinit|finit|procd)$/;
/** Long enough for the task's reply to reach the controller. */
const REPLY_MS = 700;
const REMOUNT_MS = 500;
/** How a shell reports that SIGHUP, SIGKILL or SIGTERM ended its command. */
const KILLED = [129, 137, 143];

export async function chooseMethod(args: RebootArgs, context: ModuleContext): Promise<Method> {
  const { machine } = context;
  if (machine.sysroot !== undefined) return standIn(args, context);
  if (args.cold) {
    const { route, driver: cycle } = await chooseRoute(powerCycleRoutes, context);
    const start = (): Promise<unknown> => {
      machine.addon().sync();
      return cycle();
    };
    return { name: route, start };
  }
  // The system's directories come first: the toolkit has a `reboot` too, which resets without stopping anything.
  const system = new Machine({ toolsPath: args.search_paths });
  if (args.reboot_command !== undefined) {
    // As in Ansible, the first word is looked up and a shell reads the whole line.
    const [, word = '', rest = ''] =
      /^((?:'[^']*'|"[^"]*"|\\.|[^\s;&|<>])*)(.*)$/s.exec(args.reboot_command.trim()) ?? [];
    const [name = ''] = splitShellWords(word);
    const path = name.includes('/') ? name : system.findTool([name]);
    if (path) return program(machine, ['/bin/sh', '-c', shellQuote(path) + rest], basename(path));
    throw new SstkError('REBOOT_METHOD', `'${name}' is not in ${args.search_paths.join(', ')}`);
  }
  if (args.force || !hasInitSystem(machine)) return kernel(machine);
  const shutdown = system.findTool(['shutdown']);
  if (shutdown && args.msg !== undefined) return program(machine, [shutdown, '-r', 'now', args.msg]);
  const reboot = system.findTool(['reboot']);
  if (reboot) return program(machine, [reboot]);
  return shutdown ? program(machine, [shutdown, '-r', 'now']) : kernel(machine);
}

/** Without one, `reboot` signals a process that is not listening, and reports success. */
export function hasInitSystem(machine: Machine): boolean {
  const files = new SystemFiles(machine);
  // An init that is a script shows its interpreter here.
  const [first = ''] = (files.text('/proc/1/cmdline') ?? '').split(/[\0 ]/);
  return files.exists('/run/systemd/system') || INIT_SYSTEMS.test(basename(first));
}

/** Neither the kernel, a BMC nor a command of the user's is confined by a sysroot, so none of them is used. */
function standIn(args: RebootArgs, { machine, warn }: ModuleContext): Method {
  const path = machine.findTool(['reboot']);
  if (!path) {
    throw new SstkError('SYSROOT_CONFINED', 'sstk_sysroot is set, so the real machine is never restarted', {
      hint: 'Put a stand-in named reboot in sstk_tools_path.',
    });
  }
  if (args.cold || args.reboot_command !== undefined) {
    warn(
      `under sstk_sysroot, the stand-in reboot is run in place of ${args.cold ? 'a power cycle' : 'reboot_command'}`,
    );
  }
  return program(machine, [path]);
}

function program(machine: Machine, argv: string[], name = basename(argv[0] ?? '')): Method {
  const start = async (): Promise<void> => {
    const { rc, stdout, stderr } = await machine.run(argv);
    // A shutdown can kill the program that began it.
    if (rc <= 0 || KILLED.includes(rc)) return;
    throw new SstkError('REBOOT_FAILED', `${name} exited with ${rc}: ${(stderr || stdout).trim()}`, {
      hint: 'A restart needs root: run with become: true.',
      result: { rc },
    });
  };
  return { name, start };
}

function kernel(machine: Machine): Method {
  const addon = machine.unconfinedAddon('a restart');
  if (process.getuid?.() !== 0) {
    throw new SstkError('REBOOT_METHOD', 'a restart needs root', { hint: 'Run with become: true.' });
  }
  const restart = (): void => {
    addon.sync();
    remountReadOnly(machine);
    addon.reboot('restart');
  };
  const start = async (): Promise<void> => {
    // After the reply has left, or as the payload exits if the controller hangs up sooner.
    setTimeout(restart, REPLY_MS);
    process.once('exit', restart);
  };
  return { name: 'kernel', start };
}

/** Leaves filesystems clean. The kernel does it in the background, and only if it was built with SysRq. */
function remountReadOnly(machine: Machine): void {
  try {
    writeFileSync(machine.path('/proc/sysrq-trigger'), 'u');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, REMOUNT_MS);
  } catch {}
}

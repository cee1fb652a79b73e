import { dirname, join } from 'node:path';
import { shellQuote } from '../../../common/escape.ts';
import {
  type Compression,
  cacheName,
  LAUNCHER,
  type Manifest,
  SEEDED,
  STAMP,
} from '../../../payload/protocol/layout.ts';
import { PATH_CHECKS } from './path-checks.ts';

export interface ScriptOptions {
  marker: string;
  manifest: Manifest;
  /** Shell words: the directories that may hold the cache, best first. */
  places: string[];
  /** Besides root and the user, the one user who may own a directory on the way to the cache. */
  loginUid: string;
  /** A launcher to use instead of the cache, if this user may run it and no other can change it. */
  inPlace?: string;
  /** The cached payload would not start: replace it. */
  replace: boolean;
}

/** A directory on a host as a shell word. As in Ansible, `~` and variables are the host's to expand. */
export function placeWord(path: string): string {
  const [, home = '', rest = ''] = /^(~[\w.-]*(?:\/|$))?(.*)$/s.exec(path) ?? [];
  const parts = rest.split(/(\$\w+|\$\{\w+\})/).filter(Boolean);
  return home + parts.map((part) => (/^\$(?:\w+|\{\w+\})$/.test(part) ? `"${part}"` : shellQuote(part))).join('');
}

/**
 * The POSIX script that starts the cached payload or installs it. It is one block, which the shell reads to its end
 * before it runs any of it, so what follows on standard input is data. It says, each after the marker:
 *
 *   starting              the payload follows, and says `ready`
 *   skipped CAUSE PATH    this place cannot hold the cache
 *   missing PATH          answer with a line when the upload may begin
 *   send COMPRESSION      send that archive
 *   failed CAUSE DETAIL
 */
export function bootstrapScript(options: ScriptOptions): string {
  const { marker, manifest, places, loginUid, inPlace, replace } = options;
  const bytes = manifest.files.reduce((sum, { size }) => sum + size, 0) + archiveLength(manifest, 'gzip');
  const paths = manifest.files.map(({ path }) => path).join(' ');
  return `{
say() { printf '%s %s\\n' ${marker} "$*"; }
fail() { say failed "$@"; exit 1; }
have() { command -v "$1" >/dev/null 2>&1; }
${PATH_CHECKS}
enter() {
  case $1 in /*) sstk_place=$1 ;; *) sstk_place=$PWD/$1 ;; esac
  sstk_cache=$sstk_place/${cacheName('$sstk_uid')}
  sstk_payload=$sstk_cache/${manifest.name}
}
read_stamp() {
  read -r sstk_seen </proc/sys/kernel/random/boot_id || sstk_seen=
  set -- $(cd "$1" && exec stat -c %i:%s:%.9Z ${paths})
  sstk_seen="$sstk_seen $*"
  [ $# = ${manifest.files.length} ] || sstk_seen=
} 2>/dev/null
intact() {
  [ -f "$sstk_payload/${STAMP}" ] && trusted "$sstk_place" "$sstk_cache" "$sstk_payload" || return
  read_stamp "$sstk_payload"
  read -r sstk_file <"$sstk_payload/${STAMP}" || sstk_file=
  case $sstk_file in '') ;; "$sstk_seen" | ${SEEDED}) return 0 ;; esac
  for sstk_file in ${paths}; do [ -f "$sstk_payload/$sstk_file" ] || return; done
  case $(cd "$sstk_payload" && cat ${paths} | sha256sum) in ${manifest.sha256}*) ;; *) return 1 ;; esac
  echo "$sstk_seen" >"$sstk_payload/${STAMP}" || true
} 2>/dev/null
start() { say starting; exec "$sstk_payload/${LAUNCHER}" agent ${marker} "$sstk_cache" "$sstk_login"; }
skip() { say skipped "$1" "\${2:-$sstk_cache}"; exit 1; }
prepare() (
  umask 077
  [ -d "$sstk_place" ] || [ "$sstk_place" != "$HOME/.cache" ] || [ -O "$HOME" ] || exit 1
  trusted "$sstk_place" || [ $sstk_problem = missing ] || skip $sstk_problem "$sstk_path"
  mkdir -p "$sstk_place" || skip unwritable
  trusted "$sstk_place" || skip $sstk_problem "$sstk_path"
  [ -e "$sstk_cache" ] || [ -L "$sstk_cache" ] || mkdir -p -m 700 "$sstk_cache" || skip unwritable
  trusted "$sstk_place" "$sstk_cache" || skip $sstk_problem "$sstk_path"
  [ ! -e "$sstk_payload" ] || ${replace ? '' : 'intact || '}rm -rf "$sstk_payload" || skip unwritable
  sstk_file=$sstk_cache/upload-${marker}
  trap 'rm -f "$sstk_file"' EXIT
  set -- $(df -Pk "$sstk_cache" 2>/dev/null | tail -n 1)
  true >"$sstk_file" && chmod 700 "$sstk_file" || skip unwritable
  if [ "\${2:-0}" -gt 0 ] 2>/dev/null && [ "$4" -lt ${Math.ceil(bytes / 1024)} ] 2>/dev/null; then skip full; fi
  "$sstk_file" 2>/dev/null || skip noexec
)
unpack() { tail -c +"$1" archive | head -c "$2" | $sstk_unpack >"$3" || fail unpack "$sstk_cache"; }
unpack_rest() { tail -c +"$1" archive | $sstk_unpack >"$2" || fail unpack "$sstk_cache"; }
receive() (
  umask 077
  sstk_partial=$sstk_cache/upload-${marker}
  trap 'rm -rf "$sstk_partial"' EXIT
  trap 'exit 1' HUP INT TERM PIPE
  mkdir -p "$sstk_partial/lib" && chmod 700 "$sstk_partial" && cd "$sstk_partial" || fail unpack "$sstk_cache"
  if have zstd; then
    sstk_unpack='zstd -dcq --sparse'
    ${receiveArchive(manifest, 'zstd')}
  else
    sstk_unpack='gzip -dc'
    ${receiveArchive(manifest, 'gzip')}
  fi
  rm archive && chmod -R u+x ${LAUNCHER} lib || fail unpack "$sstk_cache"
  read_stamp "$sstk_partial"
  echo "$sstk_seen" >${STAMP} && cd / || fail unpack "$sstk_cache"
  [ -e "$sstk_payload" ] || mv "$sstk_partial" "$sstk_payload"
  rm -rf "$sstk_payload/upload-${marker}"
)
sstk_uid=$(id -u) || fail program id
have ls || fail program ls
sstk_login=${shellQuote(loginUid)}
${inPlace && !replace ? startInPlace(inPlace, marker) : ''}
set -- ${places.join(' ')}
${replace ? '' : 'for sstk_each; do enter "$sstk_each"; intact && start; done'}
sstk_machine=$(uname -sm)
[ "$sstk_machine" = 'Linux x86_64' ] || fail architecture "$sstk_machine"
for sstk_each in cat head tail sha256sum; do have $sstk_each || fail program $sstk_each; done
have zstd || have gzip || fail program gzip
for sstk_each; do
  enter "$sstk_each"
  prepare || continue
  say missing "$sstk_cache"
  read -r sstk_file || exit 1
  intact || receive || exit 1
  intact && start
  fail unpack "$sstk_cache"
done
fail cache
}
`;
}

function startInPlace(launcher: string, marker: string): string {
  const [program, libraries] = [launcher, join(dirname(launcher), 'lib')].map(shellQuote);
  return `if [ -x ${program} ] && trusted ${libraries}; then
  say starting
  exec ${program} agent ${marker} '' "$sstk_login"
fi`;
}

function archiveLength(manifest: Manifest, compression: Compression): number {
  return manifest.archives[compression].lengths.reduce((sum, length) => sum + length, 0);
}

function receiveArchive(manifest: Manifest, compression: Compression): string {
  const { sha256, lengths } = manifest.archives[compression];
  let offset = 1;
  const steps = manifest.files.map(({ path }, index) => {
    // The last file is nearly all of the archive. Reading it to the end saves copying it through `head`.
    const isLast = index === manifest.files.length - 1;
    const step = isLast ? `unpack_rest ${offset} ${path}` : `unpack ${offset} ${lengths[index]} ${path}`;
    offset += lengths[index] ?? 0;
    return step;
  });
  return [
    `say send ${compression}`,
    `head -c ${archiveLength(manifest, compression)} >archive || fail unpack "$sstk_cache"`,
    `case $(sha256sum <archive) in ${sha256}*) ;; *) fail hash ;; esac`,
    ...steps,
  ].join('\n    ');
}

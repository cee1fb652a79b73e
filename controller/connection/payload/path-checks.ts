/**
 * Shell functions with the rule of common/trusted-path.ts, for use before the payload runs. They read
 * `$sstk_uid` and `$sstk_login`.
 *
 * `trusted DIRECTORY [PRIVATE...]` succeeds if no other user can change what DIRECTORY leads to,
 * and each PRIVATE is our own directory with mode 0700. Otherwise `$sstk_problem` and `$sstk_path` say what is wrong.
 * The problem is `missing` if all is well as far as DIRECTORY exists.
 *
 * One `ls` lists them all. It sorts its lines, so `/` comes first, whose owner counts as root (in a user namespace it
 * has another ID), and a PRIVATE directory is listed a second time, as `PRIVATE/.`, for the check of its mode.
 */
export const PATH_CHECKS = `
sstk_newline='
'
is_private_group() {
  [ "$2" != 0 ] || return
  sstk_owner=
  while IFS=: read -r sstk_name sstk_x sstk_id sstk_group sstk_x; do
    [ "$sstk_group" != "$2" ] || { [ "$sstk_id" = "$1" ] && sstk_owner=$sstk_name; } || return
  done </etc/passwd
  while IFS=: read -r sstk_name sstk_x sstk_group sstk_members; do
    case $sstk_name:$sstk_group:$sstk_members in "$sstk_owner:$2:" | "$sstk_owner:$2:$sstk_owner") return 0 ;; esac
  done </etc/group
  return 1
} 2>/dev/null
check_entry() {
  sstk_problem=foreign
  case $2 in 0 | "$sstk_uid" | "$sstk_login" | "$sstk_system") ;; *) return 1 ;; esac
  sstk_problem=shared
  case $1 in
    l* | d????????[tT]*) ;;
    ????????w* | ?????w????+) return 1 ;;
    ?????w*) is_private_group "$2" "$3" ;;
  esac
}
check_line() {
  sstk_path=/\${sstk_line#*/}
  [ -n "$sstk_system" ] || sstk_system=$3
  case $1:$sstk_path in
    drwx--[-S]---*/.) ;;
    d*/.) sstk_path=\${sstk_path%/.} sstk_problem=exposed; return 1 ;;
    *) check_entry "$1" "$3" "$4" ;;
  esac
}
trusted() {
  sstk_todo=$1/ sstk_done= sstk_links=
  shift
  for sstk_path; do
    sstk_problem=foreign
    [ -d "$sstk_path" ] && [ ! -L "$sstk_path" ] && [ -O "$sstk_path" ] || return
    shift
    set -- "$@" "$sstk_path" "$sstk_path/."
  done
  sstk_problem=unreadable
  while [ -n "$sstk_todo" ]; do
    sstk_name=\${sstk_todo%%/*} sstk_todo=\${sstk_todo#*/}
    case $sstk_name in '' | .) continue ;; ..) sstk_done=\${sstk_done%/*}; continue ;; esac
    sstk_path=$sstk_done/$sstk_name
    [ -L "$sstk_path" ] || [ -e "$sstk_path" ] || { sstk_problem=missing; break; }
    set -- "$@" "$sstk_path"
    [ -L "$sstk_path" ] || { sstk_done=$sstk_path; continue; }
    sstk_links=x$sstk_links
    [ \${#sstk_links} -le 40 ] && sstk_name=$(readlink "$sstk_path") || return
    case $sstk_name in /*) sstk_done= ;; esac
    sstk_todo=$sstk_name/$sstk_todo
  done
  sstk_walk=$sstk_problem sstk_problem=unreadable
  sstk_todo=$(LC_ALL=C QUOTING_STYLE=literal TIME_STYLE=long-iso ls -ldn / "$@") || return
  sstk_todo=$sstk_todo$sstk_newline sstk_system=
  while [ -n "$sstk_todo" ]; do
    sstk_line=\${sstk_todo%%"$sstk_newline"*} sstk_todo=\${sstk_todo#*"$sstk_newline"}
    check_line \${sstk_line%%/*} || return
  done
  sstk_problem=$sstk_walk
  [ $sstk_walk != missing ]
}`;

#!/bin/sh
# Starts the payload with its own loader and libraries. Through a link named after a classic tool, runs that tool.
sstk_self=$0
case $sstk_self in */*) ;; *) sstk_self=./$sstk_self ;; esac
[ "${sstk_self##*/}" = sstk-payload ] || set -- tool "${sstk_self##*/}" "$@"
[ ! -L "$sstk_self" ] || sstk_self=$(readlink -f "$sstk_self")
# A library preloaded for the host's libc must not enter ours. The payload puts it back for the programs it runs.
[ -z "$LD_PRELOAD" ] || { export SSTK_LD_PRELOAD="$LD_PRELOAD"; unset LD_PRELOAD; }
# Node raises its own limit on open files. The programs that it runs get this one back.
SSTK_OPEN_FILES=$(ulimit -Sn) && export SSTK_OPEN_FILES
sstk_lib=${sstk_self%/*}/lib
exec "$sstk_lib/ld-linux-x86-64.so.2" --inhibit-cache --library-path "$sstk_lib" "$sstk_lib/sstk-sea" "$@"

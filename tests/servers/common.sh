# shellcheck shell=bash
# Shared by the throw-away servers. Each keeps its state in DIR/NAME, so they can share one DIR.

# Debian keeps servers out of an ordinary user's PATH.
PATH=$PATH:/usr/sbin

die() {
  echo "${0##*/}: $*" >&2
  exit 1
}

# Prints the calling script's opening comment.
usage() {
  sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0" >&2
  exit 2
}

# need PROGRAM PACKAGE
need() {
  command -v "$1" >/dev/null || die "$1 is missing: run tests/servers/install $2"
}

# Puts the programs in $DATAGRID_POSTGRES_BIN, or else the newest Postgres, first in PATH, and keeps the caller's PG* settings away from it.
use_postgres() {
  local bin
  bin=$(printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
  [[ ! -x $bin ]] || PATH=${bin%/*}:$PATH
  [[ -z ${DATAGRID_POSTGRES_BIN-} ]] || PATH=$DATAGRID_POSTGRES_BIN:$PATH
  unset "${!PG@}"
}

# enter DIR: sets $state, and $as_owner, the prefix that runs a command as the owner of $state.
enter() {
  [[ -d $1 ]] || die "$1 is not a directory"
  state=$(realpath "$1")/${0##*/}
  as_owner=()
  mkdir -p "$state"
  if ((EUID == 0)); then # the servers refuse to run as root
    as_owner=(setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups)
    chmod o+x "$1"
    chown nobody: "$state"
    "${as_owner[@]}" test -w "$state" || die "the user nobody cannot reach $1: chmod o+x its parents"
  fi
  cd "$state" || exit
}

# A port below the ephemeral range, so that no outgoing connection takes it during a restart.
free_port() {
  local port
  while :; do
    port=$((20000 + SRANDOM % 12000))
    grep -qs ":$(printf %04X "$port") " /proc/net/tcp /proc/net/tcp6 || break
  done
  echo "$port"
}

# The command line is checked too, since a stale pid may belong to another process by now.
running() {
  [[ -f pid ]] && grep -qsF "$state/" "/proc/$(<pid)/cmdline"
}

# Runs a command in its own session with none of our descriptors: a caller may be reading them to the end.
detach() {
  (
    for fd in /proc/self/fd/*; do
      fd=${fd##*/}
      ((fd <= 2)) || exec {fd}>&-
    done
    exec setsid "${as_owner[@]}" "$@"
  ) </dev/null >>log 2>&1 &
  echo $! >pid
}

# serve [OPTION...]: calls the script's `launch OPTION...` until its `ready` holds, and sets $port.
serve() {
  local deadline=$((SECONDS + 300))
  if running; then
    port=$(<port)
    return
  fi
  for _ in 1 2 3 4 5; do
    if [[ -f port ]]; then port=$(<port); else port=$(free_port); fi
    [[ ! -f log ]] || mv -f log log.previous
    : >log
    launch "$@"
    while kill -0 $! 2>/dev/null; do
      if ready; then
        echo "$port" >port
        return
      fi
      ((SECONDS < deadline)) || halt KILL
      sleep 0.05
    done
    # Another process can take the port between our choosing and binding it.
    grep -q 'Address already in use' log || break
  done
  tail -n 20 log >&2
  die "the server did not start"
}

# halt SIGNAL: returns once the server has gone. Does nothing if it is not running.
halt() {
  local deadline=$((SECONDS + 120))
  running || return 0
  kill "-$1" "$(<pid)"
  # The last thread holds the port and the file locks.
  while grep -qs '^State:\s*[^Z[:space:]]' "/proc/$(<pid)"/task/*/status; do
    ((SECONDS < deadline)) || die "the server did not stop: see $state/log"
    sleep 0.05
  done
  rm -f pid
}

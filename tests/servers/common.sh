# shellcheck shell=bash
# Functions for the scripts that install packages and run throw-away servers. Each server keeps its
# state in DIR/NAME, so several can share one DIR.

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

# announce_install WHAT: says what is about to be installed. If DATAGRID_NO_INSTALL is set, it
# reports WHAT as missing and fails instead.
announce_install() {
  if [[ -n ${DATAGRID_NO_INSTALL-} ]]; then
    echo "Missing, and installing is turned off: $1" >&2
    return 1
  fi
  echo "Installing $1. Set DATAGRID_NO_INSTALL=1 to forbid this." >&2
}

# install_npm_packages DIR: installs the packages of DIR's lock file, unless they are up to date.
install_npm_packages() {
  [[ ! $1/node_modules/.package-lock.json -nt $1/package-lock.json ]] || return 0
  announce_install "the npm packages of $1/package.json (in $1/node_modules)" &&
    (cd "$1" && npm ci --no-audit --no-fund --ignore-scripts >&2)
}

# need PROGRAM PACKAGE: exits if PROGRAM is missing, and names the Debian package that has it.
need() {
  command -v "$1" >/dev/null || die "$1 is missing: run tests/servers/install $2"
}

# Puts Postgres's programs first in PATH: those in $DATAGRID_POSTGRES_BIN, or else the newest
# installed version. Clears the PG* variables, so that the caller's settings do not affect them.
use_postgres() {
  local bin
  bin=$(printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
  [[ ! -x $bin ]] || PATH=${bin%/*}:$PATH
  [[ -z ${DATAGRID_POSTGRES_BIN-} ]] || PATH=$DATAGRID_POSTGRES_BIN:$PATH
  unset "${!PG@}"
}

# enter DIR: creates this server's state directory and changes into it. Sets $state to its path,
# and $as_owner to the prefix that runs a command as its owner.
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

# Prints an unused port. It is below the ephemeral range, so that no outgoing connection takes it
# while the server restarts.
free_port() {
  local port
  while :; do
    port=$((20000 + SRANDOM % 12000))
    grep -qs ":$(printf %04X "$port") " /proc/net/tcp /proc/net/tcp6 || break
  done
  echo "$port"
}

# Succeeds if the server is running. It checks the command line too, since a stale pid may belong
# to another process by now.
running() {
  [[ -f pid ]] && grep -qsF "$state/" "/proc/$(<pid)/cmdline"
}

# Starts a command in the background, in its own session. It closes the inherited descriptors,
# because a caller that reads our output would otherwise wait until the server ends.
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

# serve [OPTION...]: starts the server with the calling script's `launch OPTION...`, waits until
# that script's `ready` succeeds, and sets $port.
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
  # Wait for every thread, because the port and the file locks are held until the last one ends.
  while grep -qs '^State:\s*[^Z[:space:]]' "/proc/$(<pid)"/task/*/status; do
    ((SECONDS < deadline)) || die "the server did not stop: see $state/log"
    sleep 0.05
  done
  rm -f pid
}

"""Running programs."""

import os
import subprocess
import sys
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
SERVERS = HERE.parent / "servers"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "datagrid-bench"
BEGAN = time.monotonic()


class Failure(Exception):
    """A program or a request failed, and the message says which."""


def progress(message: str) -> None:
    print(f"[{time.monotonic() - BEGAN:4.0f} s] {message}", file=sys.stderr, flush=True)


def call(*command: str | Path, stdin: str = "") -> str:
    done = subprocess.run(command, input=stdin, stdout=subprocess.PIPE, encoding="utf-8", check=False)
    if done.returncode:
        raise Failure(f"{command[0]} exited with status {done.returncode}")
    return done.stdout.strip()


def fetching(what: str) -> None:
    """Names a download before it starts, and stops if the user has forbidden installs."""
    call("bash", "-c", 'source "$0" && announce_install "$1"', SERVERS / "common.sh", what)


def install(*packages: str) -> None:
    call(SERVERS / "install", *packages)

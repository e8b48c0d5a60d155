"""The HTTP servers under measurement: people-server and the peers."""

import contextlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from http.client import HTTPConnection
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit

from system import CACHE, HERE, Failure, call, install, progress

ROOT = HERE.parent.parent
RELEASE = "33733dc"
TIMEOUT = 300
START_SECONDS = 3600  # a tuned server indexes ten million rows before it listens


class Server:
    """A server on a loopback port, which runs for the length of a `with` block.

    `{port}` in the command is replaced by the port.
    """

    def __init__(self, name: str, command: Sequence[str], env: Mapping[str, str] | None = None) -> None:
        self.name = name
        self.command = command
        self.env = env or {}
        self.earlier_peak = 0.0

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port: int = probe.getsockname()[1]
        self.connection = self.connect()
        with tempfile.TemporaryFile("a+", errors="replace") as log:
            self.process = subprocess.Popen(
                [word.replace("{port}", str(self.port)) for word in self.command],
                env={**os.environ, **self.env, "PORT": str(self.port)},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
            try:
                deadline = time.monotonic() + START_SECONDS
                while not self.listening():
                    if self.process.poll() is not None or time.monotonic() > deadline:
                        log.seek(0)
                        raise Failure(f"{self.name} did not start:\n{log.read()[-2000:]}")
                    time.sleep(0.05)
            except BaseException:
                self.stop()
                raise

    def connect(self) -> HTTPConnection:
        return HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT)

    def listening(self) -> bool:
        return f"0100007F:{self.port:04X} 00000000:0000 0A" in Path("/proc/net/tcp").read_text()

    def stop(self) -> None:
        self.connection.close()
        if self.process.returncode is None:
            self.earlier_peak = self.peak_megabytes()
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()

    def restart(self) -> None:
        self.stop()
        self.start()

    def peak_megabytes(self) -> float:
        """Peak resident memory, summed over the server's processes. The highest value across restarts counts."""
        kilobytes = 0
        for entry in Path("/proc").glob("[0-9]*"):
            with contextlib.suppress(OSError):  # processes come and go
                if os.getpgid(int(entry.name)) == self.process.pid:
                    kilobytes += sum(map(int, re.findall(r"VmHWM:\s*(\d+)", (entry / "status").read_text())))
        return max(self.earlier_peak, kilobytes * 1024 / 1e6)


def build(name: str, source: Path) -> str:
    """Builds a server in the source tree at `source`, and returns the binary's path."""
    if not shutil.which("cargo"):
        raise Failure("cargo is missing: install Rust, or name a ready binary as `run --help` says")
    install("build-essential", "pkg-config", "libpq-dev", "libmariadb-dev", "libmariadb-dev-compat")
    progress(f"building {name} in {source}")
    messages = call(
        *("cargo", "build", "--release", "-p", "datagrid-tests", "--all-features", "--bin", name),
        *("--manifest-path", str(source / "tests" / "Cargo.toml"), "--message-format=json-render-diagnostics"),
    )
    binary: str = next(filter(None, (json.loads(line).get("executable") for line in messages.splitlines())))
    return binary


def released_source() -> Path:
    """The last release's source tree, with this tree's flights-server added to it."""
    source, server = CACHE / RELEASE, Path("tests/src/bin/flights-server")
    source.mkdir(parents=True, exist_ok=True)
    call("git", "-C", ROOT, "archive", "--output", source / "source.tar", RELEASE)
    call("tar", "-xf", source / "source.tar", "-C", source)
    shutil.copytree(ROOT / server, source / server, dirs_exist_ok=True)
    return source


def server_binary(name: str, scratch: Path, released: bool = False) -> Path:
    """A private copy of the binary, so that a build during the run does not change what is measured."""
    variable = ("RELEASED_" if released else "") + name.upper().replace("-", "_")
    binary = os.environ.get(variable) or build(name, released_source() if released else ROOT)
    if not os.path.isfile(binary) or not os.access(binary, os.X_OK):
        raise Failure(f"{binary} is not an executable file")
    return Path(shutil.copy(binary, scratch / variable.lower()))


def ours(binary: Path, url: str, mode: str = "default") -> Server:
    return Server(mode, [str(binary), url, "{port}", *([] if mode == "default" else [f"--{mode}"])])


def peers(url: str, suffix: str = "", only: str = "") -> list[Server]:
    chosen = [peer for peer in (("Editor", "editor-node"), ("DRF", "drf")) if only in ("", peer[0])]
    install("python3-venv", *([] if shutil.which("npm") else ["nodejs", "npm"]))
    # Install before starting, because a running server's output is not shown.
    for _, folder in chosen:
        call(HERE / "peers" / folder / "start", "--install")
    parts = urlsplit(url)
    env = {"PGHOST": "127.0.0.1", "PGPORT": str(parts.port), "PGUSER": "postgres", "PGDATABASE": parts.path[1:]}
    return [Server(name + suffix, [str(HERE / "peers" / folder / "start")], env) for name, folder in chosen]

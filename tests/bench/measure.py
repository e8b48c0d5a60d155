"""What the modes share: the settings of a run, and interleaved timing."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from client import disagreements, get
from databases import Database
from scenarios import COLUMNS, DEEP, TERMS, requests
from servers import Server


@dataclass
class Run:
    database: Database
    binary: Path
    rows: int
    only: Sequence[str]
    repeats: int
    seconds: int
    quick: bool
    problems: list[str] = field(default_factory=list)


@dataclass
class Timing:
    cold: float = 0
    warm: list[float] = field(default_factory=list)


def await_anchors(rows: int) -> None:
    """A tuned server builds its seek anchors in the background after the first deep request."""
    time.sleep(1 + rows / 1e6)


def latency(
    run: Run, servers: Sequence[Server], scenario: str, rows: int, repeats: int, searchable: Sequence[str] = COLUMNS
) -> dict[str, Timing]:
    """Times the same requests on every server. They take turns to go first, and no search term is repeated."""
    if scenario in TERMS:
        repeats = min(repeats, len(TERMS[scenario]) - 1)
    timings = {server.name: Timing() for server in servers}
    problems: list[str] = []
    for n, request in enumerate(islice(requests(scenario, rows, searchable), repeats + 1)):
        # The tuned server gets the first request last, so that it builds its anchors in the pause below.
        turn = n % len(servers)
        answers = {}
        for server in (*servers[turn:], *servers[:turn]):
            elapsed, answers[server.name] = get(server, request)
            if n:
                timings[server.name].warm.append(elapsed)
            else:
                timings[server.name].cold = elapsed
        problems += disagreements({name: answers[name] for name in timings}, request, rows)
        if n == 0 and scenario in DEEP:
            await_anchors(rows)
    run.problems += [f"{scenario}: {problem}" for problem in problems[:1]]
    return timings

"""Sends randomly shaped requests, and measures the memory that the server and the database keep."""

import contextlib
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

from exchange import COLUMNS, post
from servers import Server
from system import progress

CLIENTS = 2
OPERATORS = {
    "id": ("=", "!=", "<", ">=", "between"),
    "salary": ("<", ">", "!between"),
    "name": ("contains", "!contains", "starts", "ends"),
    "city": ("=", "!=", "null", "!null"),
}


def word(random: Random) -> str:
    return "".join(random.choices("aeinorsé1", k=random.randint(1, 4)))


def criterion(random: Random, depth: int) -> dict[str, object]:
    if depth and random.random() < 0.5:
        members = [criterion(random, depth - 1) for _ in range(random.randint(1, 3))]
        return {"logic": random.choice(("AND", "OR")), "criteria": members}
    column = random.choice(list(OPERATORS))
    values = [word(random) if column in ("name", "city") else random.randrange(100_000) for _ in range(2)]
    return {"origData": column, "condition": random.choice(OPERATORS[column]), "value": values}


def request(random: Random) -> dict[str, object]:
    sorted_by = random.sample(range(len(COLUMNS)), random.randint(1, 3))
    parts: dict[str, object] = {
        "search": {"value": " ".join(word(random) for _ in range(random.randint(1, 3)))},
        "searchBuilder": {"criteria": [criterion(random, 2)]},
        "searchPanes": {"city": ["", *(word(random) for _ in range(random.randrange(30)))]},
    }
    return {
        "draw": 1,
        "start": random.choice((0, 0, 1_500, 2_900)),
        "length": random.choice((10, 100)),
        "columns": [{"data": column, "searchable": random.random() < 0.7} for column in COLUMNS],
        "order": [{"column": column, "dir": random.choice(("asc", "desc"))} for column in sorted_by],
        **{name: part for name, part in parts.items() if random.random() < 0.45},
    }


def megabytes(pid: int) -> str:
    """The private memory of a process and its children. Shared buffers and mapped files have a fixed size."""
    kilobytes = 0
    for path in Path("/proc").glob("[0-9]*/status"):
        with contextlib.suppress(OSError):  # processes come and go
            status = path.read_text()
            if re.search(rf"^P?Pid:\s*{pid}$", status, re.MULTILINE):
                kilobytes += sum(map(int, re.findall(r"RssAnon:\s*(\d+)", status)))
    return f"{kilobytes * 1024 / 1e6:.1f}"


def measure(server: Server, database_pid: Path, requests: int, rounds: int) -> dict[str, list[str]]:
    """Memory after each round of `requests`. SQLite has no process: its memory is the server's."""
    processes = {"server": server.process.pid}
    if database_pid.exists():
        processes["database"] = int(database_pid.read_text())

    def client(seed: int) -> None:
        random = Random(seed)
        with contextlib.closing(server.connect()) as connection:
            for _ in range(requests // CLIENTS):
                post(connection, "/people/export.csv" if random.random() < 0.02 else "/people", request(random))

    memory: dict[str, list[str]] = {name: [] for name in processes}
    with ThreadPoolExecutor(CLIENTS) as clients:
        for done in range(rounds):
            list(clients.map(client, range(done * CLIENTS, (done + 1) * CLIENTS)))
            for name, pid in processes.items():
                memory[name].append(megabytes(pid))
            progress(", ".join(f"{name} {readings[-1]} MB" for name, readings in memory.items()))
    return memory

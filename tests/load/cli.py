"""Memory under a long load, and cost by request size. Builds people-server unless PEOPLE_SERVER names a binary."""

import argparse
import signal
import sys
import tempfile
from pathlib import Path

import scaling
import soak
from databases import DATABASES
from servers import ours, server_binary
from system import Failure, progress

# Enough for deep pages to use the cache's anchors, and few enough for many requests a second.
ROWS = 3_000
ROUNDS = 6


def main() -> None:
    parser = argparse.ArgumentParser(prog="tests/load/run", description=__doc__)
    parser.add_argument("--only", choices=("soak", "scaling"))
    parser.add_argument("--database", choices=DATABASES, action="append", help="default: all")
    parser.add_argument("--requests", type=int, default=12_000, help="in each soak (default: %(default)s)")
    arguments = parser.parse_args()

    soaks, costs = [], {}
    with tempfile.TemporaryDirectory() as scratch:
        directory = Path(scratch)
        binary = server_binary("people-server", directory)
        for name in arguments.database or DATABASES:
            database = DATABASES[name](directory)
            try:
                title = database.start()
                plain, tuned = database.copy(ROWS), database.copy(ROWS, "tuned")
                if arguments.only != "soak":
                    with ours(binary, plain) as server:
                        costs[title] = scaling.measure(server)
                if arguments.only == "scaling":
                    continue
                for cache, url, mode in (("off", plain, "default"), ("on", tuned, "tuned")):
                    progress(f"soaking {title} with the cache {cache}")
                    with ours(binary, url, mode) as server:
                        memory = soak.measure(server, directory / name / "pid", arguments.requests // ROUNDS, ROUNDS)
                    soaks += [[title, cache, process, *readings] for process, readings in memory.items()]
            finally:
                database.stop()

    if soaks:
        after = [f"{arguments.requests // ROUNDS * done:,}" for done in range(1, ROUNDS + 1)]
        table("Private memory in MB, after so many requests", ["Database", "Cache", "Process", *after], soaks)
    if costs:
        rows = [[size.label(), *(column[at] for column in costs.values())] for at, size in enumerate(scaling.SIZES)]
        table("Time at ten times the size, as a multiple", ["Request", *costs], rows)


def table(title: str, head: list[str], rows: list[list[str]]) -> None:
    print(f"\n{title}\n")
    for row in (head, ["---"] * len(head), *rows):
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))  # so that the servers are stopped
    try:
        main()
    except Failure as failure:
        sys.exit(str(failure))

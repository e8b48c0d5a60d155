"""Benchmarks people-server on a throw-away database, and prints Markdown.

By default it compares the default and the tuned server with two peers (Postgres) or with naive SQL
(SQLite, MariaDB). Figures compare only within one run. PEOPLE_SERVER, FLIGHTS_SERVER,
RELEASED_PEOPLE_SERVER and RELEASED_FLIGHTS_SERVER name ready binaries and skip those builds.
The exit status is 1 if a request fails or answers disagree; a missed goal is only reported.
"""

import argparse
import fcntl
import os
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from compare import LARGE, OVERHEAD, SMALL, compare
from databases import DATABASES
from flights import SCENARIOS as FLIGHT_SCENARIOS
from flights import flights
from floor import floor
from growth import export, scale
from measure import Run
from release import against_release
from scenarios import SCENARIOS
from servers import server_binary
from system import Failure, progress

CHOICES = (OVERHEAD, *SCENARIOS)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "tests/bench/run", description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    add = parser.add_argument
    add("--rows", type=int, default=LARGE, metavar="N", help=f"rows in the table ({LARGE:,})")
    add("--database", choices=DATABASES, default="postgres")
    add(
        "--only",
        nargs="+",
        metavar="SCENARIO",
        help=f"{OVERHEAD} (the first page of {SMALL:,} rows),\n" + ",\n".join(SCENARIOS) + ";\nwith --flights:\n" + ",\n".join(FLIGHT_SCENARIOS),
    )
    add("--repeats", type=int, metavar="N", help="timed requests a scenario (21); cheap tables take more")
    add("--seconds", type=int, metavar="N", help="of load for each rate (5); 0 skips the rates")
    add("--quick", action="store_true", help=f"5 repeats, 2 seconds, and rates for {OVERHEAD} only")
    add("--keep", type=Path, metavar="DIR", help="keep the loaded data here between runs")
    add("--retune", action="store_true", help="with --keep: drop what the tuned server has built")
    mode = parser.add_mutually_exclusive_group().add_argument
    mode("--scale", action="store_true", help="a tuned middle jump in N and in 10 N rows")
    mode("--export", action="store_true", help="the CSV export of N / 10 and of N rows")
    mode("--floor", action="store_true", help=f"the SQL of {OVERHEAD} alone, on Postgres")
    mode("--flights", action="store_true", help="real data with four joins, against the last release")
    mode("--release", action="store_true", help="N rows against the last release, and rows first")
    args = parser.parse_args()

    choices = tuple(FLIGHT_SCENARIOS) if args.flights else CHOICES
    args.only = ",".join(args.only or choices).split(",")
    if args.repeats is None:
        args.repeats = 5 if args.quick else 21
    if args.seconds is None:
        args.seconds = 2 if args.quick else 5
    if not set(args.only) <= set(choices):
        parser.error(f"--only takes {', '.join(choices)}")
    if args.rows < SMALL or args.repeats < 1 or args.seconds < 0:
        parser.error(f"the least values are --rows {SMALL}, --repeats 1 and --seconds 0")
    if args.floor and (args.database != "postgres" or not args.seconds):
        parser.error("--floor needs Postgres and at least one second")
    return args


def benchmark(args: argparse.Namespace, stack: ExitStack) -> list[str]:
    scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="datagrid-bench-")))
    directory = (args.keep or scratch).resolve()
    directory.mkdir(parents=True, exist_ok=True)
    try:
        fcntl.flock(stack.enter_context((directory / "lock").open("w")), fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise Failure(f"another run is using {directory}") from None

    name = "flights-server" if args.flights else "people-server"
    binary = None if args.floor else server_binary(name, scratch)
    released = server_binary(name, scratch, released=True) if args.flights or args.release else None
    database = DATABASES[args.database](directory)
    stack.callback(database.stop)
    print(f"# {database.start()}, {os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f}", flush=True)
    if args.retune:
        database.forget("tuned")
    if binary is None:
        floor(database.copy(SMALL), args.seconds)
        return []
    if released and args.flights:
        return flights(database, binary, released, args.only, args.repeats)
    run = Run(database, binary, args.rows, args.only, args.repeats, args.seconds, args.quick)
    if released:
        against_release(run, released)
    else:
        (scale if args.scale else export if args.export else compare)(run)
    return run.problems


def main() -> int:
    args = arguments()
    # The caller's PG* settings would reach psql and the peers.
    for name in [name for name in os.environ if name.startswith("PG")]:
        del os.environ[name]
    # The servers run in their own sessions, so these must unwind to stop them.
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        with ExitStack() as stack:
            problems = benchmark(args, stack)
    except Failure as failure:
        problems = [str(failure)]
    for problem in problems:
        print(f"error: {problem}", file=sys.stderr)
    progress("done")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())

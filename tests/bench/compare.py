"""people-server against the peers on Postgres, and against naive SQL elsewhere."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from statistics import median, median_low

from client import CONNECTIONS, burst, throughput
from databases import Postgres
from measure import Run, latency
from report import against, digits, p95, spread, table
from scenarios import SCENARIOS, TERMS, TEXT_COLUMNS, Request, requests
from servers import Server, ours, peers
from system import Failure, install, progress

OVERHEAD = "overhead"
SMALL = 1_000
LARGE = 1_000_000

# The speed-ups over the faster peer that we aim for on Postgres, as (default, tuned). For a
# scenario that is not listed, the goal is to be no slower.
OVERHEAD_GOALS = (2, 4)
GOALS = {
    "first-page": (1, 25),
    "sort-indexed": (1, 25),
    "middle-jump": (3, 50),
    "scroll": (3, 100),
    "last-page": (10, 100),
    "search-rare": (3, 100),
}
TRIGRAM_MEDIAN_GOALS = {"search-rare": 5}
TRIGRAM_P95_GOALS = {"search-common": 5}
OVERHEAD_ROUNDS = 7  # a shared machine's speed drifts, so the servers take turns
P95_REPEATS = 21  # with fewer, the 95th percentile is the maximum

Goals = tuple[int | None, int | None]


@dataclass
class Lineup:
    """The servers of one comparison."""

    baselines: list[Server]
    default: Server
    tuned: Server

    def servers(self) -> list[Server]:
        return [*self.baselines, self.default, self.tuned]

    def header(self, *tuned: str) -> list[str]:
        return ["scenario", *(s.name for s in self.baselines), "default", "ratio", "goal", *tuned, "ratio", "goal"]


@contextmanager
def running(servers: Sequence[Server]) -> Iterator[None]:
    with ExitStack() as stack:
        for server in servers:
            progress(f"starting {server.name}")
            stack.enter_context(server)
        yield


def fill_pools(servers: Sequence[Server]) -> None:
    """Makes each server open its database connections now, so that connecting is not timed."""
    for server in servers:
        burst(server, [Request(sort="id")] * CONNECTIONS)


@contextmanager
def lined_up(run: Run, rows: int) -> Iterator[Lineup]:
    plain, tuned = run.database.copy(rows), run.database.copy(rows, "tuned")
    baselines = peers(plain) if isinstance(run.database, Postgres) else [ours(run.binary, plain, "naive")]
    lineup = Lineup(baselines, ours(run.binary, plain), ours(run.binary, tuned, "tuned"))
    with running(lineup.servers()):
        run.database.warm(plain)
        run.database.warm(tuned)
        fill_pools([*baselines, lineup.default])
        yield lineup


def each(run: Run, scenarios: Iterable[str], cells: Callable[[str], list[str]]) -> Iterator[list[str]]:
    """Yields a table row for each scenario. A failure is recorded, and the other scenarios still run."""
    for scenario in scenarios:
        try:
            yield [scenario, *cells(scenario)]
        except Failure as failure:
            run.problems.append(f"{scenario}: {failure}")
            yield [scenario, "**failed**"]


def has_goals(run: Run) -> bool:
    return isinstance(run.database, Postgres) and run.rows == LARGE


def latency_table(run: Run, lineup: Lineup, scenarios: Sequence[str], rows: int, repeats: int) -> None:
    def cells(scenario: str) -> list[str]:
        lineup.tuned.restart()  # empties its cache
        *baselines, default, tuned = latency(run, lineup.servers(), scenario, rows, repeats).values()
        best = min(median(timing.warm) for timing in baselines)
        goals: Goals = GOALS.get(scenario, (1, 1)) if has_goals(run) and rows == LARGE else (None, None)
        return [
            *(spread(timing.warm) for timing in (*baselines, default)),
            *against(best / median(default.warm), goals[0]),
            digits(tuned.cold),
            spread(tuned.warm),
            *against(best / median(tuned.warm), goals[1]),
        ]

    table(
        f"{rows:,} rows: median / p95 ms of {repeats} requests",
        lineup.header("tuned, cold", "tuned, warm"),
        each(run, scenarios, cells),
        "A ratio is the faster baseline's median over ours. Cold is the first request to a new process.",
    )


def rate_table(
    run: Run, lineup: Lineup, scenarios: Sequence[str], rows: int, goals: Goals = (None, None), rounds: int = 1
) -> None:
    def cells(scenario: str) -> list[str]:
        turns = [
            [throughput(server, requests(scenario, rows, seed="load"), run.seconds) for server in lineup.servers()]
            for _ in range(rounds)
        ]
        rates = [median_low(own) for own in zip(*turns, strict=True)]
        shown = [digits(rate.per_second) + "†" * rate.burst for rate in rates]
        *baselines, default, tuned = (rate.per_second for rate in rates)
        best = max(baselines)
        return [*shown[:-1], *against(default / best, goals[0]), shown[-1], *against(tuned / best, goals[1])]

    install("wrk")
    table(
        f"{rows:,} rows: requests a second on {CONNECTIONS} connections, median of {rounds}",
        lineup.header("tuned"),
        each(run, scenarios, cells),
        "Under load terms repeat, which favours a cache. † marks one burst, where a lone request took over 150 ms.",
    )


def trigram_table(run: Run, indexed: Sequence[Server], tuned: Server, scenarios: Sequence[str]) -> None:
    repeats = max(run.repeats, P95_REPEATS)

    def cells(scenario: str) -> list[str]:
        tuned.restart()
        *others, own = latency(run, [*indexed, tuned], scenario, run.rows, repeats, TEXT_COLUMNS).values()
        goals: Goals = (None, None)
        if has_goals(run):
            goals = (TRIGRAM_MEDIAN_GOALS.get(scenario, 1), TRIGRAM_P95_GOALS.get(scenario))
        return [
            *(spread(timing.warm) for timing in others),
            digits(own.cold),
            spread(own.warm),
            *against(min(median(timing.warm) for timing in others) / median(own.warm), goals[0]),
            *against(min(p95(timing.warm) for timing in others) / p95(own.warm), goals[1]),
        ]

    names = [server.name for server in indexed]
    table(
        f"{run.rows:,} rows, peers with trigram indexes: median / p95 ms of {repeats} requests",
        ["scenario", *names, "tuned, cold", "tuned, warm", "median ratio", "goal", "p95 ratio", "goal"],
        each(run, scenarios, cells),
        f"Only {', '.join(TEXT_COLUMNS)} are searchable: any other column keeps the peers from their indexes.",
    )


def memory_table(servers: Sequence[Server], rows: int) -> None:
    figures = [[server.name, digits(server.peak_megabytes())] for server in servers]
    table(f"{rows:,} rows: peak RSS", ["server", "MB, all its processes"], figures)


def compare(run: Run) -> None:
    on_postgres = isinstance(run.database, Postgres)
    scenarios = [scenario for scenario in SCENARIOS if scenario in run.only]
    searches = [scenario for scenario in scenarios if scenario in TERMS and on_postgres]
    if OVERHEAD in run.only:
        with lined_up(run, SMALL) as lineup:
            if run.seconds:  # first, so that the peers' pools and compilers are warm for the latencies
                goals = OVERHEAD_GOALS if on_postgres else (None, None)
                rate_table(run, lineup, ["first-page"], SMALL, goals, OVERHEAD_ROUNDS)
            latency_table(run, lineup, ["first-page"], SMALL, max(run.repeats, 100))
    if not scenarios:
        return
    trigram = run.database.copy(run.rows, "trigram") if searches else ""
    with lined_up(run, run.rows) as lineup:
        latency_table(run, lineup, scenarios, run.rows, run.repeats)
        if searches:
            indexed = peers(trigram, " + trigram")
            with running(indexed):
                run.database.warm(trigram)
                fill_pools(indexed)
                trigram_table(run, indexed, lineup.tuned, searches)
        if run.seconds and not run.quick:
            rate_table(run, lineup, scenarios, run.rows)
        memory_table(lineup.servers(), run.rows)

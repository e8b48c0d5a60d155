"""A real table with four joins: this tree against the last release, and against Editor on Postgres."""

import itertools
import random
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

import flights_data as data
from client import Answer, fetch
from compare import running
from databases import Database, Mariadb, Postgres, Sqlite
from report import against, digits, table
from servers import Server, peers

COLUMNS = (
    *("id", "time_hour", "airline.name", "flight", "tailnum", "plane.manufacturer", "plane.model", "plane.seats"),
    *("origin", "origin_name", "dest", "dest_name", "dep_delay", "arr_delay", "gain", "distance"),
)
# On Postgres the release times out on a sort by `origin`, so that cannot be compared.
OWN = ("time_hour", "flight", "dest", "distance")
JOINED = ("airline.name", "plane.manufacturer", "plane.model", "plane.seats", "origin_name", "dest_name")


@dataclass(frozen=True)
class Request:
    search: str = ""
    sort: str = "time_hour"
    direction: str = "desc"
    start: int = 0
    day: str = ""
    destination: str = ""

    def path(self, unsearched: str = "") -> str:
        pairs: dict[str, object] = {"draw": 1, "start": self.start, "length": 25}
        for i, name in enumerate(COLUMNS):
            pairs |= {
                f"columns[{i}][data]": name,
                f"columns[{i}][searchable]": str(name != unsearched).lower(),
                f"columns[{i}][orderable]": "true",
                f"columns[{i}][search][value]": self.day if name == "time_hour" else "",
            }
        pairs |= {"order[0][column]": COLUMNS.index(self.sort), "order[0][dir]": self.direction}
        pairs |= {"search[value]": self.search}
        if self.destination:
            pairs |= {"facets": "searchPanes", "searchPanes[dest][0]": self.destination}
        return f"/flights?{urlencode(pairs)}"


@dataclass(frozen=True)
class Scenario:
    requests: Callable[[], list[Request]]
    goal: int | None
    """The speed-up over the release that we aim for, with both tuned."""
    is_search: bool = False


def searches(terms: Callable[[], list[str]], goal: int) -> Scenario:
    return Scenario(lambda: [Request(search=term) for term in terms()], goal, is_search=True)


def sorts(columns: Sequence[str]) -> list[Request]:
    choices = itertools.product(columns, ("asc", "desc"), (0, 25))
    return [Request(sort=sort, direction=direction, start=start) for sort, direction, start in choices]


SCENARIOS = {
    "rare-word": searches(data.tail_numbers, 30),
    "rare-number": searches(data.flight_numbers, 20),
    "rare-joined-word": searches(data.airport_words, 20),
    "two-common-words": searches(data.common_pairs, 4),
    "sort-own": Scenario(lambda: sorts(OWN), None),
    "sort-joined": Scenario(lambda: sorts(JOINED), 5),
    "filter-with-facets": Scenario(lambda: [Request(destination=code) for code in data.destinations()], 4),
    "one-day": Scenario(lambda: [Request(day=str(date(2013, 1, 2) + timedelta(n))) for n in range(360)], 20),
}
DEFAULT_SEARCH_GOAL = 2


def goals(database: Database, name: str) -> tuple[int | None, int | None]:
    """The goals by default and tuned. MariaDB has no search index, and only SQLite was slow for a day."""
    scenario = SCENARIOS[name]
    is_exempt = (name == "one-day" and not isinstance(database, Sqlite)) or (
        scenario.is_search and isinstance(database, Mariadb)
    )
    return DEFAULT_SEARCH_GOAL if scenario.is_search else None, None if is_exempt else scenario.goal


def timed(servers: Sequence[Server], name: str, repeats: int, problems: list[str]) -> dict[str, float]:
    """The median times. The servers take turns to go first, and no request is repeated."""
    requests = SCENARIOS[name].requests()
    random.Random(name).shuffle(requests)
    times: dict[str, list[float]] = {server.name: [] for server in servers}
    for n, request in enumerate(requests[: repeats + 1]):
        turn = n % len(servers)
        answers: dict[str, Answer] = {}
        for server in (*servers[turn:], *servers[:turn]):
            elapsed, answers[server.name] = fetch(server, request.path("gain" if server.name == "Editor" else ""))
            times[server.name].append(elapsed)
        # Editor has no totals, and takes two words as one phrase.
        answers.pop("Editor", None)
        problems += [
            f"{name}: {server} and the release disagree for {request}"
            for server, answer in answers.items()
            if answer != answers["released"]
        ]
    return {server: median(own[1:]) for server, own in times.items()}


def write_times(database: Database, url: str) -> list[float]:
    """Microseconds for each row that is inserted, updated and deleted, the median of three rounds of 5,000."""
    rows, above = 5_000, 1_000_000
    rest = "carrier, flight, tailnum, origin, dest, dep_delay, arr_delay, distance, time_hour"
    statements = (
        f"INSERT INTO flights SELECT id + {above}, {rest} FROM flights WHERE id <= {rows}",
        f"UPDATE flights SET dep_delay = dep_delay + 1 WHERE id > {above}",
        f"DELETE FROM flights WHERE id > {above}",
    )

    def seconds(statement: str) -> float:
        began = time.perf_counter()
        database.sql(url, f"{statement};")
        return time.perf_counter() - began

    connecting = min(seconds("SELECT count(*) FROM airlines") for _ in range(3))
    rounds = [[max(0, seconds(statement) - connecting) / rows * 1e6 for statement in statements] for _ in range(3)]
    return [median(own) for own in zip(*rounds, strict=True)]


def flights(database: Database, binary: Path, released: Path, only: Sequence[str], repeats: int) -> list[str]:
    """Prints the tables, and returns the disagreements."""
    urls = {variant: database.flights(variant) for variant in ("plain", "released", "tuned")}
    ours = [
        Server("released", [str(released), urls["plain"], "{port}"]),
        Server("default", [str(binary), urls["plain"], "{port}"]),
        Server("released, tuned", [str(released), urls["released"], "{port}", "--tuned"]),
        Server("tuned", [str(binary), urls["tuned"], "{port}", "--tuned"]),
    ]
    editor = peers(urls["released"], only="Editor") if isinstance(database, Postgres) else []
    problems: list[str] = []

    def rows() -> Iterator[list[str]]:
        for name in only:
            # Editor is given only the requests that it reads as we do.
            asks_editor = SCENARIOS[name].is_search or name.startswith("sort-")
            times = timed([*ours, *(editor if asks_editor else [])], name, repeats, problems)
            cells = [name, digits(times["Editor"]) if "Editor" in times else "-"]
            for (old, new), goal in zip(
                (("released", "default"), ("released, tuned", "tuned")), goals(database, name), strict=True
            ):
                cells += [digits(times[old]), digits(times[new]), *against(times[old] / times[new], goal)]
            yield cells

    with running([*ours, *editor]):
        for server in ours:  # This reads the data into memory, and connects.
            for direction in ("asc", "desc"):
                fetch(server, replace(Request(), direction=direction).path())
        table(
            f"Flights: median ms of up to {repeats} requests",
            ["scenario", "Editor", "released", "default", "ratio", "goal", "released, tuned", "tuned", "ratio", "goal"],
            rows(),
            "A ratio is the release's median over ours. Editor has the indexes that the release advises.",
        )
    table(
        "Flights: microseconds to write a row, in batches",
        ["indexes", "insert", "update a number", "delete"],
        ([variant, *map(digits, write_times(database, url))] for variant, url in urls.items()),
    )
    return problems

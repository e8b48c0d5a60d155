"""The cost of a request at a usual size and at ten times that. Linear growth gives a ratio of ten at most."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from statistics import median

from exchange import COLUMNS, post
from servers import Server

REPEATS = 9
PAGE = {"draw": 1, "length": 10}


@dataclass(frozen=True)
class Size:
    unit: str
    usual: int
    request: Callable[[int], Mapping[str, object] | str]

    def label(self) -> str:
        return f"{self.usual:,} to {self.usual * 10:,} {self.unit}"


def columns(count: int) -> str:
    parts = ("data]={}", "name]=", "searchable]=true", "orderable]=true", "search][value]=", "search][regex]=false")
    pairs = (f"columns[{at}][{part.format(COLUMNS[at % len(COLUMNS)])}" for at in range(count) for part in parts)
    return "&".join(("draw=1&length=10", *pairs))


# Words and conditions are negated, so that every row is tested against all of them.
def words(count: int) -> Mapping[str, object]:
    return {**PAGE, "search": {"value": " ".join(f"!qz{at:02}" for at in range(count))}}


def conditions(count: int) -> Mapping[str, object]:
    criteria = [{"origData": "name", "condition": "!contains", "value": [f"qz{at:03}"]} for at in range(count)]
    return {**PAGE, "searchBuilder": {"criteria": criteria}}


SIZES = (
    Size("columns", 50, columns),
    Size("words", 3, words),
    Size("characters", 100, lambda count: {**PAGE, "search": {"value": "ao" * (count // 2)}}),
    Size("conditions", 20, conditions),
    Size("listed values", 100, lambda count: {**PAGE, "searchPanes": {"city": [f"City {at}" for at in range(count)]}}),
    Size("kB of body", 100, lambda size: "draw=1&length=10" + "".join(f"&p{at:06}=x" for at in range(size * 100))),
)


def measure(server: Server) -> list[str]:
    """For each of SIZES, the ratio of the medians. The two sizes take turns, so that noise hits both."""
    cells = []
    with closing(server.connect()) as connection:
        for size in SIZES:
            requests = [size.request(size.usual), size.request(size.usual * 10)]
            pairs = [[post(connection, "/people", request) for request in requests] for _ in range(REPEATS)]
            usual, large = (median(times) for times in zip(*pairs, strict=True))
            cells.append(f"{large / usual:.1f} ({large * 1000:,.0f} ms)")
    return cells

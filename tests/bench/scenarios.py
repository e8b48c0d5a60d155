"""The requests of each scenario."""

import itertools
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from urllib.parse import urlencode

COLUMNS = ("id", "name", "email", "city", "salary", "hired", "active")
TEXT_COLUMNS = ("name", "email", "city")

# From the lists in data/*.sql. A rare word matches about 0.03% of the rows, a common one 1-5%.
FIRST = """James Maria Robert Jennifer Michael Linda David Sarah Elizabeth William Fatima Daniel
    Mohammed Emma Thomas Olivia Carlos Priya Richard Susan Joseph Jessica Charles Karen"""
LAST = """Smith Johnson Williams Brown Jones Miller Davis Wilson Anderson Taylor Nguyen Moore
    Jackson Thompson Harris Clark"""
STEMS = """Aber Bain Black Brad Brook Cald Craw East Fair Farn Gains Glad Gold Hart Hather Holl Ingle
    Jell Kings Kirk Lang Lock Marl Mont Nether North Orms Pick Quarr Rother Shel Thorn Trow"""
ENDINGS = "acre bank beck bourne bridge combe cott croft dale gate grave holm hurst shaw well worth"
TOWNS = "Alder Cedar Clear Crystal Eagle Glen Granite Iron Juniper Lake Maple Pine River Silver"
SUFFIXES = ("field", "haven", "port", "ville", " City", " Falls", " Heights")

TERMS = {
    "search-rare": [(s + e).lower() for s in STEMS.split() for e in ENDINGS.split()],
    "search-common": f"{FIRST} {LAST}".lower().split(),
    "search-two-words": [f"{a} {b}".lower() for a in FIRST.split() for b in LAST.split()],
    "filter-city": [town + suffix for town in TOWNS.split() for suffix in SUFFIXES],
}
DEEP = ("middle-jump", "last-page", "scroll")
SCENARIOS = ("first-page", "sort-indexed", "sort-unindexed", *DEEP, *TERMS)


@dataclass(frozen=True)
class Request:
    draw: int = 1
    sort: str = "name"
    direction: str = "asc"
    start: int = 0
    length: int = 100
    search: str = ""
    city: str = ""
    searchable: Sequence[str] = COLUMNS

    def query(self) -> str:
        """The parameters that DataTables sends, in its order."""
        pairs: dict[str, object] = {"draw": self.draw}
        for i, name in enumerate(COLUMNS):
            pairs |= {
                f"columns[{i}][data]": name,
                f"columns[{i}][name]": "",
                f"columns[{i}][searchable]": str(name in self.searchable).lower(),
                f"columns[{i}][orderable]": "true",
                f"columns[{i}][search][value]": self.city if name == "city" else "",
                f"columns[{i}][search][regex]": "false",
            }
        pairs |= {
            "order[0][column]": COLUMNS.index(self.sort),
            "order[0][dir]": self.direction,
            "order[0][name]": "",
            "start": self.start,
            "length": self.length,
            "search[value]": self.search,
            "search[regex]": "false",
            "_": 1_700_000_000_000 + self.draw,
        }
        return urlencode(pairs)


def requests(scenario: str, rows: int, searchable: Sequence[str] = COLUMNS, seed: str = "") -> Iterator[Request]:
    """Yields an endless, reproducible series of requests. Every term is used once before any is repeated."""
    rng = random.Random(f"{scenario}/{seed}")
    terms = list(TERMS.get(scenario, ()))
    rng.shuffle(terms)
    position = rows
    for n in itertools.count():
        base = Request(draw=n + 1, length=rng.randint(80, 120), searchable=searchable)
        middle = rng.randint(rows * 4 // 10, rows * 6 // 10)
        direction = ("asc", "desc")[n % 2]
        match scenario:
            case "first-page":
                yield replace(base, sort="id")
            case "sort-indexed":
                sort = ("name", "salary", "hired")[n % 3]
                yield replace(base, sort=sort, direction=direction, start=rng.randrange(500))
            case "sort-unindexed":
                yield replace(base, sort="email", direction=direction, start=rng.randrange(500))
            case "middle-jump":
                yield replace(base, start=middle)
            case "last-page":
                yield replace(base, start=max(0, rows - base.length))
            case "scroll":  # Scroller's windows overlap: it advances by about a third of one
                position = middle if position + 200 > rows else position + rng.randint(25, 45)
                yield replace(base, start=position, length=100)
            case "filter-city":
                yield replace(base, city=terms[n % len(terms)])
            case _:
                yield replace(base, search=terms[n % len(terms)])

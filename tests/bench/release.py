"""people-server against the last release, and its rows first against its whole reply."""

from itertools import islice
from pathlib import Path
from statistics import median

from client import fetch
from compare import each, running
from measure import Run, latency
from report import against, digits, table
from scenarios import SCENARIOS, requests
from servers import Server, ours

ROWS_FIRST_GOALS = {"first-page": 8, "sort-indexed": 8, "search-common": None, "filter-city": None}


def against_release(run: Run, released: Path) -> None:
    plain, old, new = (run.database.copy(run.rows, variant) for variant in ("plain", "released", "tuned"))
    default = ours(run.binary, plain)
    pairs = [
        [Server("released", [str(released), plain, "{port}"]), default],
        [Server("released, tuned", [str(released), old, "{port}", "--tuned"]), ours(run.binary, new, "tuned")],
    ]

    def ratios(scenario: str) -> list[str]:
        cells = []
        for pair in pairs:
            timings = latency(run, pair, scenario, run.rows, run.repeats)
            before, after = (median(timing.warm) for timing in timings.values())
            cells += [digits(before), digits(after), f"{digits(before / after)}x"]
        return cells

    def rows_first(scenario: str) -> list[str]:
        whole, rows = [], []
        for request in islice(requests(scenario, run.rows), run.repeats):
            path = f"/people?{request.query()}"
            (slow, expected), (quick, found) = fetch(default, path), fetch(default, f"{path}&_datagrid_part=rows")
            if found["data"] != expected["data"]:
                run.problems.append(f"{scenario}: the rows differ for {request}")
            whole.append(slow)
            rows.append(quick)
        ratio = median(whole) / median(rows)
        return [digits(median(whole)), digits(median(rows)), *against(ratio, ROWS_FIRST_GOALS[scenario])]

    with running([server for pair in pairs for server in pair]):
        for url in (plain, old, new):
            run.database.warm(url)
        table(
            f"{run.rows:,} rows against the release: median ms of {run.repeats} requests",
            ["scenario", "released", "default", "ratio", "released, tuned", "tuned", "ratio"],
            each(run, (scenario for scenario in SCENARIOS if scenario in run.only), ratios),
        )
        table(
            f"{run.rows:,} rows by default, rows first: median ms of {run.repeats} requests",
            ["scenario", "whole reply", "rows", "ratio", "goal"],
            each(run, (scenario for scenario in ROWS_FIRST_GOALS if scenario in run.only), rows_first),
        )

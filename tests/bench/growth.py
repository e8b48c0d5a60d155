"""How time and memory grow with ten times the rows."""

from statistics import median

from client import disagreements, download, get
from compare import running
from measure import Run, Timing, await_anchors
from report import digits, spread, table, verdict
from scenarios import Request, requests
from servers import ours
from system import Failure

MAX_JUMP_RATIO = 2
MAX_MEGABYTES = 100


def scale(run: Run) -> None:
    sizes = (run.rows, run.rows * 10)
    urls = {rows: run.database.copy(rows, "tuned") for rows in sizes}
    servers = {rows: ours(run.binary, url, "tuned") for rows, url in urls.items()}
    sources = {rows: requests("middle-jump", rows) for rows in sizes}
    timings = {rows: Timing() for rows in sizes}
    repeats = max(run.repeats, 100)

    def jump(rows: int) -> float:
        request = next(sources[rows])
        elapsed, answer = get(servers[rows], request)
        run.problems += disagreements({"tuned": answer}, request, rows)
        if len(answer["data"]) != min(request.length, rows - request.start):
            raise Failure(f"{len(answer['data'])} rows for {request}")
        return elapsed

    with running(list(servers.values())):
        for url in reversed(urls.values()):
            run.database.warm(url)
        for rows in sizes:
            timings[rows].cold = jump(rows)
            await_anchors(rows)
        for _ in range(repeats):
            for rows in sizes:
                timings[rows].warm.append(jump(rows))
        peaks = {rows: server.peak_megabytes() for rows, server in servers.items()}

    ratio = median(timings[sizes[1]].warm) / median(timings[sizes[0]].warm)
    table(
        f"Tuned middle jump, {repeats} requests",
        ["rows", "cold ms", "warm median / p95 ms", "peak RSS MB"],
        [[f"{rows:,}", digits(t.cold), spread(t.warm), digits(peaks[rows])] for rows, t in timings.items()],
        f"Ten times the rows take {digits(ratio)}x the time (at most {MAX_JUMP_RATIO}x:"
        f" {verdict(ratio <= MAX_JUMP_RATIO)}). Under {MAX_MEGABYTES} MB: {verdict(max(peaks.values()) < MAX_MEGABYTES)}.",
    )


def export(run: Run) -> None:
    urls = {rows: run.database.copy(rows) for rows in (run.rows // 10, run.rows)}
    repeats = min(run.repeats, 3)
    medians, figures = [], []
    for rows, url in urls.items():
        run.database.warm(url)
        with ours(run.binary, url) as server:
            get(server, Request())  # Memory that any request needs should not count towards the export.
            before = server.peak_megabytes()
            downloads = [download(server, "/people/export.csv") for _ in range(repeats)]
            added = server.peak_megabytes() - before
        run.problems += [f"export: {lines} lines for {rows} rows" for _, _, lines in downloads if lines != rows + 1]
        medians.append(median(seconds for seconds, _, _ in downloads))
        values = (downloads[0][1] / 1e6, medians[-1], rows / medians[-1], before, added)
        figures.append([f"{rows:,}", *map(digits, values)])
    table(
        f"CSV export, median of {repeats}",
        ["rows", "MB", "seconds", "rows a second", "peak RSS before, MB", "added, MB"],
        figures,
        f"Ten times the rows take {digits(medians[1] / medians[0])}x the time.",
    )

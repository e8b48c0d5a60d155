"""Timing requests, and checking that the servers give the same answers."""

import html
import json
import re
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from decimal import Decimal
from http.client import HTTPConnection, HTTPException
from itertools import islice
from typing import Any

from scenarios import COLUMNS, Request
from servers import TIMEOUT, Server
from system import HERE, Failure, call

CONNECTIONS = 16
HEADERS = {"Accept": "application/json", "X-Requested-With": "XMLHttpRequest"}

Answer = dict[str, Any]


def exchange(connection: HTTPConnection, path: str) -> tuple[float, int, bytes]:
    if connection.sock is None:
        connection.connect()
    began = time.perf_counter()
    connection.request("GET", path, headers=HEADERS)
    response = connection.getresponse()
    body = response.read()
    return time.perf_counter() - began, response.status, body


def get(server: Server, request: Request, connection: HTTPConnection | None = None) -> tuple[float, Answer]:
    return fetch(server, f"/people?{request.query()}", connection)


def fetch(server: Server, path: str, connection: HTTPConnection | None = None) -> tuple[float, Answer]:
    """Milliseconds to the last byte, and the answer. Connecting is not timed."""
    connection = connection or server.connection
    try:
        try:
            elapsed, status, body = exchange(connection, path)
        except ConnectionError:  # keep-alive ran out while a slower server had its turn
            connection.close()
            elapsed, status, body = exchange(connection, path)
        answer: Answer = json.loads(body) if status == 200 else {}
    except (OSError, HTTPException, ValueError) as error:
        connection.close()
        raise Failure(f"{server.name}: {error!r}") from error
    if "data" not in answer or answer.get("error"):
        raise Failure(f"{server.name}: HTTP {status}: {body[:300]!r}")
    return elapsed * 1000, answer


def comparable(answer: Answer, request: Request) -> Answer:
    """Returns the parts of an answer on which all servers must agree.

    The peers return tied rows in any order, so only the sorted column's cells are compared.
    """
    cells = [str(row.get(request.sort)) for row in answer["data"]]
    return {
        "draw": int(answer["draw"]),
        "columns": all(column in row for row in answer["data"] for column in COLUMNS),
        "recordsTotal": int(answer["recordsTotal"]),
        "recordsFiltered": int(answer["recordsFiltered"]),
        "order": [Decimal(cell) if request.sort == "salary" else html.unescape(cell) for cell in cells],
    }


def disagreements(answers: dict[str, Answer], request: Request, rows: int) -> Iterator[str]:
    """Compares every answer with the first, and describes each difference."""
    first = next(iter(answers.values()))
    expected = comparable(first, request) | {"draw": request.draw, "columns": True, "recordsTotal": rows}
    for name, answer in answers.items():
        found = comparable(answer, request)
        if name == "tuned":
            if answer["data"] != answers.get("default", answer)["data"]:
                yield f"tuned and default return different rows for {request}"
        elif name != "default" and " " in request.search:
            del found["recordsFiltered"], found["order"]  # the baselines match two words as one phrase
        for key, value in found.items():
            if value != expected[key]:
                yield f"{name}: {key} is {value!s:.70}, not {expected[key]!s:.70}, for {request}"


@dataclass(frozen=True, order=True)
class Rate:
    per_second: float
    burst: bool


def burst(server: Server, batch: Sequence[Request]) -> float:
    """Sends the requests all at once, and returns how many were answered a second."""

    def send(request: Request) -> None:
        with closing(server.connect()) as connection:
            get(server, request, connection)

    began = time.perf_counter()
    with ThreadPoolExecutor(len(batch)) as pool:
        list(pool.map(send, batch))
    return len(batch) / (time.perf_counter() - began)


def throughput(server: Server, source: Iterator[Request], seconds: int) -> Rate:
    spare, *batch = islice(source, 5001)
    if get(server, spare)[0] > 150:
        # A timed run would end with most of its work unfinished.
        return Rate(burst(server, batch[:CONNECTIONS]), burst=True)
    with tempfile.NamedTemporaryFile("w") as paths:
        paths.writelines(f"/people?{request.query()}\n" for request in batch)
        paths.flush()
        report = call(
            *("wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", f"--timeout={TIMEOUT}s"),
            *("-s", str(HERE / "cycle.lua"), f"http://127.0.0.1:{server.port}", "--", paths.name),
        )
    get(server, spare)  # Waits out the requests that wrk abandoned, which would slow the next server.
    if errors := re.search(r"(Non-2xx|Socket errors).*", report):
        raise Failure(f"{server.name} under load: {errors[0]}")
    return Rate(float(re.findall(r"Requests/sec:\s*([\d.]+)", report)[0]), burst=False)


def download(server: Server, path: str) -> tuple[float, int, int]:
    """Seconds, bytes and lines of a streamed reply."""
    size = lines = 0
    try:
        with closing(server.connect()) as connection:
            began = time.perf_counter()
            connection.request("GET", path)
            response = connection.getresponse()
            if response.status != 200:
                raise Failure(f"{path}: HTTP {response.status}: {response.read(300)!r}")
            while chunk := response.read(1 << 18):
                size += len(chunk)
                lines += chunk.count(b"\n")
            return time.perf_counter() - began, size, lines
    except (OSError, HTTPException) as error:
        raise Failure(f"{path}: {error!r}") from error

"""What the SQL alone costs for the first page of a small table: no server can be faster."""

import re
from collections.abc import Iterator

from client import CONNECTIONS
from compare import SMALL
from report import digits, table
from scenarios import COLUMNS
from system import call

PAGE = f"SELECT {', '.join(COLUMNS)} FROM people ORDER BY id LIMIT 100;\n"
COUNT = "SELECT count(*) FROM people;\n"
BEGIN = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
TIMEOUT = "SET LOCAL statement_timeout = 10000;\n"


def pgbench(url: str, script: str, protocol: str, clients: int, seconds: int) -> float:
    report = call("pgbench", "-n", "-f-", f"-M{protocol}", f"-c{clients}", f"-T{seconds}", url, stdin=script)
    return float(re.findall(r"tps = ([\d.]+)", report)[0])


def floor(url: str, seconds: int) -> None:
    def figures() -> Iterator[list[str]]:
        for name, body in (("page", PAGE), ("count + page", COUNT + PAGE)):
            for wrapped in (False, True):
                row = [f"{name}, in a transaction" if wrapped else name]
                # Only the simple protocol can send BEGIN and SET in one round trip.
                for protocol, separator in (("simple", "\\; "), ("prepared", ";\n")):
                    script = f"{BEGIN}{separator}{TIMEOUT}{body}ROLLBACK;\n" if wrapped else body
                    row.append(f"{1000 / pgbench(url, script, protocol, 1, seconds):.3f}")
                    row.append(digits(pgbench(url, script, protocol, CONNECTIONS, seconds)))
                yield row

    table(
        f"SQL alone (pgbench): the first 100 of {SMALL:,} rows",
        ["statements", "simple: mean ms", "a second", "prepared: mean ms", "a second"],
        figures(),
        f"Times are of one connection, rates of {CONNECTIONS}. The transaction is a read-only snapshot with a timeout.",
    )

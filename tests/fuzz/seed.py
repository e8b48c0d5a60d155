"""Seeds each target's corpus from the recorded requests."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path

HERE = Path(__file__).resolve().parent
DATA = HERE.parent / "data"
COLUMNS = 13
# For the kinds of column and the syntax that the recordings lack.
TYPED = (">=1,000.5 <2e3", "2020-11-10T07:30..2021", "07:30:00.5", "10/11/2020", r"^(a|b)\b[^\d]{2,5}.*$")


def lines(path: Path) -> list[dict[str, object]]:
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, (dict, list)):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts(item)


def save(target: str, seed: bytes) -> None:
    corpus = HERE / "corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


def main() -> None:
    for path in (DATA / "captures").glob("*.jsonl"):
        for capture in lines(path):
            save("request", f"{capture.get('query') or ''}\n{capture.get('body') or ''}".encode())
    recorded = {text for case in lines(DATA / "cases.jsonl") for text in texts(case["request"])}
    for number, text in enumerate(sorted(recorded)):
        save("search", bytes([number % COLUMNS, 0]) + text.encode())
    for text in TYPED:
        for column in range(COLUMNS):
            save("search", bytes([column, column]) + text.encode())


if __name__ == "__main__":
    main()

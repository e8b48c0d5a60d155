"""Figures as Markdown."""

import math
from collections.abc import Iterable, Sequence
from statistics import median


def digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def p95(values: Sequence[float]) -> float:
    return sorted(values)[math.ceil(len(values) * 0.95) - 1]


def spread(values: Sequence[float]) -> str:
    return f"{digits(median(values))} / {digits(p95(values))}"


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def against(ratio: float, goal: float | None) -> list[str]:
    """Returns two cells: a speed-up, and whether it meets its goal."""
    if goal is None:
        return [f"{digits(ratio)}x", "-"]
    return [f"{digits(ratio)}x", f"{'not slower' if goal == 1 else f'{goal:g}x'}: {verdict(ratio >= goal)}"]


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]], note: str = "") -> None:
    """Prints each row as it comes, since a table can take minutes."""
    print(f"\n## {title}\n\n| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
    if note:
        print(f"\n{note}", flush=True)

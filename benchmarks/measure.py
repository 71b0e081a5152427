"""Timings, and the rows of the table that they go into."""

import statistics
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple


class Row(NamedTuple):
    """A measured figure, and the range that it is meant to lie in."""

    work: str
    times: str
    figure: str
    value: float
    at_most: float | None = None
    at_least: float | None = None

    def cells(self) -> list[str]:
        target = verdict = ""
        if self.at_most is not None:
            target, verdict = f"≤ {self.at_most:g}", _verdict(self.value <= self.at_most)
        elif self.at_least is not None:
            target, verdict = f"≥ {self.at_least:g}", _verdict(self.value >= self.at_least)
        return [self.work, self.times, self.figure, _three_digits(self.value), target, verdict]


def _three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"  # 1,000 and not 1e+03


def _verdict(met: bool) -> str:
    return "met" if met else "**missed**"


def seconds(call: Callable[[], object]) -> float:
    start = perf_counter()
    call()
    return perf_counter() - start


def median_seconds(calls: dict[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Warm each call once. Then they take turns, so that a slow spell of the machine hits all."""
    for call in calls.values():
        call()
    times = [[seconds(call) for call in calls.values()] for _ in range(rounds)]
    return dict(zip(calls, map(statistics.median, zip(*times, strict=True)), strict=True))


def duration(time: float) -> str:
    return f"{time * 1e3:.3g} ms" if time < 1 else f"{time:.3g} s"

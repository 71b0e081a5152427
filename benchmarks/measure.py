"""Timings, and the rows of the table that they go into."""

import statistics
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple


class Row(NamedTuple):
    """A measured figure, and what it was computed from."""

    work: str
    times: str
    figure: str
    value: float

    def cells(self) -> list[str]:
        return [self.work, self.times, self.figure, _three_digits(self.value)]


def _three_digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"  # 1,000 and not 1e+03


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

"""Time and memory as the rows, or the columns, grow tenfold. Each pair has its own process."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.measure import Row, duration, median_seconds
from benchmarks.trials import SIMULATED, continuous_trial, fit_with, marker_trial, timed_tree


class Cost(NamedTuple):
    small_seconds: float
    large_seconds: float
    start_bytes: int  # Python and the libraries alone, after a tiny fit
    peak_bytes: int  # of the whole process: those, the large frame and its fit
    frame_bytes: int


def rows(quick: bool) -> Iterator[Row]:
    n = 1_000 if quick else 100_000
    cost = _in_new_process("gi", continuous_trial, n, quick)
    work = f"Gi, {10 * n:,} × 20 against {n:,} × 20"
    yield _time_row(work, cost)
    memory = f"peak {cost.peak_bytes / 1e6:.0f} MB; frame {cost.frame_bytes / 1e6:.0f} MB"
    yield Row(work, memory, "peak / frame", cost.peak_bytes / cost.frame_bytes)
    rest = (cost.peak_bytes - cost.start_bytes) / cost.frame_bytes
    memory = f"Python and its libraries {cost.start_bytes / 1e6:.0f} MB"
    yield Row(work, memory, "the rest of the peak / frame", rest)


def columns(quick: bool) -> Iterator[Row]:
    n = 50 if quick else 5_000
    cost = _in_new_process("gi", marker_trial, n, quick)
    work = f"Gi, 1,500 × {10 * n:,} markers against {n:,}"
    yield _time_row(work, cost)
    yield Row(work, "", "peak GB", cost.peak_bytes / 1e9)


def effect_scaling(quick: bool) -> Iterator[Row]:
    n, n_markers = (1_000, 50) if quick else (20_000, 5_000)
    cost = _in_new_process("effect", continuous_trial, n, quick)
    yield _time_row(f"Effect tree with shrunken effects, {10 * n:,} × 20 against {n:,} × 20", cost)
    cost = _in_new_process("effect", marker_trial, n_markers, quick)
    work = f"The same, 1,500 × {10 * n_markers:,} markers against {n_markers:,}"
    yield _time_row(work, cost)
    yield Row(work, "", "peak GB", cost.peak_bytes / 1e9)


def _time_row(work: str, cost: Cost) -> Row:
    times = f"{duration(cost.large_seconds)}; {duration(cost.small_seconds)}"
    return Row(work, times, "ratio of times", cost.large_seconds / cost.small_seconds)


def _in_new_process(
    method: str, make: Callable[[int], pd.DataFrame], size: int, quick: bool
) -> Cost:
    timed_tree().fit(continuous_trial(200), SIMULATED)  # or the compiler's memory would count
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(
            _cost, method, make, size, 1 if quick else 5 if method == "gi" else 3
        ).result()


def _cost(method: str, make: Callable[[int], pd.DataFrame], size: int, rounds: int) -> Cost:
    fit = partial(fit_with, method)
    fit(continuous_trial(200))
    start, large = _peak_bytes(), make(10 * size)
    fit(large)
    memory = start, _peak_bytes(), int(large.memory_usage().sum())
    times = median_seconds(
        {"small": partial(fit, make(size)), "large": partial(fit, large)}, rounds
    )
    return Cost(times["small"], times["large"], *memory)


def _peak_bytes() -> int:
    if sys.platform == "linux":  # where getrusage would count the parent's memory too
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

"""Time and memory as the rows, or the columns, grow tenfold. Each size has its own process."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.measure import Row, duration, median_seconds
from benchmarks.trials import SIMULATED, continuous_trial, marker_trial, timed_tree


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int  # of the whole process: Python, the libraries, the frame and the fit
    start_bytes: int  # Python and the libraries alone, after a tiny fit
    frame_bytes: int


def rows(quick: bool) -> Iterator[Row]:
    n = 1_000 if quick else 100_000
    small, large = _costs(continuous_trial, n, quick)
    work = f"Gi, {10 * n:,} × 20 against {n:,} × 20"
    yield _time_row(work, small, large, 15)
    memory = f"peak {large.peak_bytes / 1e6:.0f} MB; frame {large.frame_bytes / 1e6:.0f} MB"
    yield Row(work, memory, "peak / frame", large.peak_bytes / large.frame_bytes, 4)
    rise = (large.peak_bytes - large.start_bytes) / large.frame_bytes
    memory = f"Python and its libraries {large.start_bytes / 1e6:.0f} MB"
    yield Row(work, memory, "the rest of the peak / frame", rise)


def columns(quick: bool) -> Iterator[Row]:
    n = 50 if quick else 5_000
    small, large = _costs(marker_trial, n, quick)
    work = f"Gi, 1,500 × {10 * n:,} markers against {n:,}"
    yield _time_row(work, small, large, 12)
    yield Row(work, "", "peak GB", large.peak_bytes / 1e9, 2)


def _time_row(work: str, small: Cost, large: Cost, at_most: float) -> Row:
    times = f"{duration(large.seconds)}; {duration(small.seconds)}"
    return Row(work, times, "ratio of times", large.seconds / small.seconds, at_most)


def _costs(make: Callable[[int], pd.DataFrame], size: int, quick: bool) -> list[Cost]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        return list(pool.map(partial(_cost, make, 1 if quick else 3), (size, 10 * size)))


def _cost(make: Callable[[int], pd.DataFrame], rounds: int, size: int) -> Cost:
    timed_tree().fit(continuous_trial(200), SIMULATED)
    start, frame = _peak_bytes(), make(size)
    times = median_seconds({"fit": lambda: timed_tree().fit(frame, SIMULATED)}, rounds)
    return Cost(times["fit"], _peak_bytes(), start, int(frame.memory_usage().sum()))


def _peak_bytes() -> int:
    if sys.platform == "linux":  # where getrusage would count the parent's memory too
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

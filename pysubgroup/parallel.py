"""Run numbered tasks through joblib, with a progress bar.

A task's result must depend on its number alone. Then the results are the same for any `n_jobs`
and any backend, and a task that a lost worker held can simply be run again.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from pysubgroup.errors import DataError
from pysubgroup.wording import keyword

_Result = TypeVar("_Result")
_BATCHES_PER_WORKER = 16  # enough for even loads and a moving bar, few enough to send data cheaply


def worker_count(n_jobs: int | None) -> int:
    """The number of workers that `n_jobs` means, in joblib's convention."""
    if n_jobs is not None and (
        isinstance(n_jobs, bool) or not hasattr(n_jobs, "__index__") or not n_jobs
    ):
        raise DataError(
            f"{keyword('n_jobs')} must be a number of workers, or -1 for all cores, not {n_jobs!r}."
        )
    if n_jobs == 1 or (n_jobs is None and "joblib" not in sys.modules):
        return 1
    from joblib import effective_n_jobs

    return int(effective_n_jobs(n_jobs))


def run_tasks(
    run_batch: Callable[[Sequence[int]], list[_Result]],
    numbers: Sequence[int],
    n_jobs: int | None,
    label: str,
    progress: bool | None = None,
) -> Iterator[_Result]:
    """Yield the result of each number, in order. `run_batch` is given several at a time.

    The bar goes to standard error; by default only if that is a terminal. Ctrl-C stops the
    workers and raises KeyboardInterrupt.
    """
    from joblib import Parallel, delayed

    size = max(1, math.ceil(len(numbers) / (_BATCHES_PER_WORKER * max(worker_count(n_jobs), 2))))
    batches = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    parallel = Parallel(n_jobs=n_jobs, batch_size=1, return_as="generator")
    with progress_bar(label, len(numbers), progress) as advance, parallel:
        for results in parallel(delayed(run_batch)(batch) for batch in batches):
            advance(len(results))
            yield from results


@contextmanager
def dask_cluster(address: str | None, timeout: float = 30) -> Iterator[None]:
    """Send all resampling in the block to the Dask scheduler at `address`; None changes nothing."""
    if address is None:
        yield
        return
    from joblib import parallel_config

    try:
        from distributed import Client
    except ImportError:
        raise DataError("A cluster needs Dask: install the package's `cluster` extra.") from None
    try:
        client = Client(address, timeout=timeout)
    except (OSError, ValueError) as error:
        raise DataError(f"No Dask scheduler answers at {address!r}: {error}") from None
    with client, parallel_config(backend="dask", n_jobs=-1):
        yield


@contextmanager
def progress_bar(label: str, total: int, show: bool | None) -> Iterator[Callable[[int], Any]]:
    """Yield a function that advances a bar on standard error; by default, only on a terminal."""
    if not (sys.stderr.isatty() if show is None else show):
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as bar:
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)

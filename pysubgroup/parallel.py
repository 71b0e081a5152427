"""Run numbered tasks through joblib, with a progress bar.

A task's result must depend on its number alone. Then the results are the same for any `n_jobs`
and any backend, and a task that a lost worker held can simply be run again.
"""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from pysubgroup.errors import DataError
from pysubgroup.wording import keyword

_Result = TypeVar("_Result")
_BATCHES_PER_WORKER = 16  # enough for even loads and a moving bar, few enough to send data cheaply
_NO_WORKERS = (
    "The cluster has no workers. Start some, as with `dask worker ADDRESS`, or run without it."
)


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

    with _needing_workers():
        count = int(effective_n_jobs(n_jobs))
    if count < 1:
        raise DataError(_NO_WORKERS)
    return count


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
    from joblib.parallel import get_active_backend

    n_workers = max(worker_count(n_jobs), 2)
    size = max(1, math.ceil(len(numbers) / (_BATCHES_PER_WORKER * n_workers)))
    batches = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    if getattr(get_active_backend()[0], "supports_return_generator", False):
        return_as, waves = "generator", [batches]
    else:  # such as "multiprocessing", which gives nothing back until all that it was given is done
        return_as, step = "list", 2 * n_workers
        waves = [batches[start : start + step] for start in range(0, len(batches), step)]
    with ExitStack() as stack:
        with _needing_workers():
            parallel = stack.enter_context(Parallel(n_jobs, batch_size=1, return_as=return_as))
        advance = stack.enter_context(progress_bar(label, len(numbers), progress))
        for wave in waves:
            for results in parallel(delayed(run_batch)(batch) for batch in wave):
                advance(len(results))
                yield from results


@contextmanager
def _needing_workers() -> Iterator[None]:
    """joblib waits only so long for a Dask cluster's first worker."""
    try:
        yield
    except TimeoutError:
        raise DataError(_NO_WORKERS) from None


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
    with client, parallel_config(backend="dask", n_jobs=-1, wait_for_workers_timeout=timeout):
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

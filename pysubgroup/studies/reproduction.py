"""Run a study by its name."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from pysubgroup.arguments import check_whole_number
from pysubgroup.errors import DataError
from pysubgroup.parallel import dask_cluster, worker_count
from pysubgroup.studies import (
    accuracy,
    bias,
    coverage,
    discovery,
    gbsg2,
    heterogeneity,
    importance,
    prespecified,
    timing,
)
from pysubgroup.studies.arguments import check_choice
from pysubgroup.studies.methods import why_unavailable
from pysubgroup.studies.result import StudyResult
from pysubgroup.studies.runner import run_cells
from pysubgroup.studies.study import Cell, Plan, Record, Study
from pysubgroup.writing import check_writable

STUDIES = {
    "gbsg2": gbsg2.STUDY,
    "bias": bias.STUDY,
    "accuracy": accuracy.STUDY,
    "coverage": coverage.STUDY,
    "discovery": discovery.STUDY,
    "heterogeneity": heterogeneity.STUDY,
    "importance": importance.STUDY,
    "prespecified": prespecified.STUDY,
    "timing": timing.STUDY,
}
_MOST_RUNS = 1_000_000


def reproduce(
    study: str,
    *,
    methods: str | Sequence[str] | None = None,
    runs: int | None = None,
    quick: bool = False,
    random_state: int = 0,
    out: str | PathLike[str] | None = None,
    n_jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool | None = None,
) -> StudyResult:
    """Run a simulation study. docs/reproduction.md and docs/error-rates.md have the results.

    Parameters
    ----------
    study : str
        "gbsg2", "bias", "accuracy", "coverage", "discovery", "heterogeneity", "importance",
        "prespecified" or "timing".
    methods : list of str, or names joined by commas, optional
        By default all of the study's methods that can run on this machine.
    runs : int, optional
        Runs of each method in each design; for gbsg2, resamples. By default the paper's numbers
        for Gs, Gi and Gc, and fewer for the slow methods.
    quick : bool
        A few runs, resamples and markers: enough to see that the study works.
    random_state : int
        A run depends on this, its design and its number, and on nothing else.
    out : folder, optional
        Receives the CSV files and the figure. Finished runs are kept in its `checkpoints` folder,
        and a later call with the same settings and software does only those that are missing.
    n_jobs : int, optional
        Workers, in joblib's convention.
    scheduler : str, optional
        The address of a Dask scheduler to send the runs to.
    progress : bool, optional
        Show a bar; by default on a terminal.
    """
    check_choice("study", study, STUDIES)
    check_whole_number("The seed", random_state, 0)
    if runs is not None:
        check_whole_number("runs", runs, 1, _MOST_RUNS)
    worker_count(n_jobs)
    definition = STUDIES[study]
    chosen, notices = _choose_methods(study, methods)
    plan = Plan(chosen, int(random_state), None if runs is None else int(runs), bool(quick))
    cells = definition.cells(plan)
    folder = None if out is None else _checkpoint_folder(out)
    with dask_cluster(scheduler):
        records = run_cells(study, cells, plan.seed, folder, n_jobs, progress)
    result = StudyResult(study, definition, plan, *_frames(definition, cells, records), notices)
    if out is not None:
        result.save(out)
    return result


def _choose_methods(
    study: str, asked: str | Sequence[str] | None
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The methods to run, in the study's order, and a notice for each that is left out."""
    offered = STUDIES[study].methods
    names = offered if asked is None else asked.split(",") if isinstance(asked, str) else asked
    names = [str(name).strip().lower() for name in names] or [""]
    for name in names:
        check_choice(f"Each method of {study}", name, offered)
    obstacles = {name: reason for name in names if (reason := why_unavailable(name))}
    notices = tuple(f"{name} cannot be run here. {reason}" for name, reason in obstacles.items())
    if notices and asked is not None:
        raise DataError(" ".join(notices))
    return tuple(name for name in offered if name in names and name not in obstacles), notices


def _checkpoint_folder(out: str | PathLike[str]) -> Path:
    folder = Path(out, "checkpoints").expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(
            f"Cannot write in {str(out)!r}: {error.strerror}. Choose another folder."
        ) from None
    for each in (folder.parent, folder):
        check_writable(each / "probe")
    return folder


def _frames(
    study: Study, cells: Sequence[Cell], records: Sequence[Sequence[Record]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    by_cell = list(zip(cells, records, strict=True))
    table = [
        (*key, ours.value, ours.mc_error, study.published.get(key, np.nan), ours.runs)
        for cell, each in by_cell
        for key, ours in study.summarise(cell, each).items()
    ]
    runs = [
        {"design": cell.design, "method": cell.method, "run": run, **record}
        for cell, each in by_cell
        for run, record in enumerate(each)
    ]
    columns = ["design", "method", "measure", "value", "mc_error", "published", "runs"]
    return pd.DataFrame(table, columns=columns), pd.DataFrame(runs)

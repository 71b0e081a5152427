"""Do a study's runs, each from its own random stream."""

import sys
import warnings
import zlib
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pysubgroup.errors import DataError, DataWarning
from pysubgroup.parallel import run_tasks
from pysubgroup.studies.checkpoint import Checkpoint, software_digest
from pysubgroup.studies.study import Cell, Record


def run_stream(seed: int, design: str, run: int) -> np.random.Generator:
    """The method is left out, so that all methods meet the same trials."""
    key = (zlib.crc32(design.encode()), run)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def run_cells(
    study: str,
    cells: Sequence[Cell],
    seed: int,
    folder: Path | None,
    n_jobs: int | None,
    progress: bool | None,
) -> list[list[Record]]:
    """Each cell's records, in the order of its runs. `folder` holds the checkpoints."""
    checkpoints = [Checkpoint(folder, study, cell, seed) for cell in cells] if folder else []
    done = [checkpoint.read() for checkpoint in checkpoints] or [{} for _ in cells]
    pending = [
        (k, run) for k, cell in enumerate(cells) for run in range(cell.runs) if run not in done[k]
    ]
    # Every batch gets the same mix of fast and slow cells, for even loads and a steady bar.
    pending.sort(key=lambda task: task[1] / cells[task[0]].runs)
    total = sum(cell.runs for cell in cells)
    if len(pending) < total and progress is not False:
        print(f"Resuming: {total - len(pending):,} of {total:,} runs are done.", file=sys.stderr)
    numbers = [run * len(cells) + k for k, run in pending]
    batch = partial(_run_batch, cells, seed, software_digest())
    records: Any = run_tasks(batch, numbers, n_jobs, study, progress)
    # Threads share the warning filters, and may put back each other's.
    with warnings.catch_warnings(), closing(records):
        for (k, run), record in zip(pending, records, strict=True):
            done[k][run] = record
            if checkpoints:
                checkpoints[k].append(run, record)
    return [[done[k][run] for run in range(cell.runs)] for k, cell in enumerate(cells)]


def _run_batch(
    cells: Sequence[Cell], seed: int, software: str, numbers: Sequence[int]
) -> list[Record]:
    if software != software_digest():
        raise DataError(
            "A worker has another version of pysubgroup, Python or a numerical library, so its "
            "runs cannot be pooled with these. Install the same versions everywhere."
        )
    records = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # such as a marker that is constant by chance
        for number in numbers:
            run, k = divmod(number, len(cells))
            cell = cells[k]
            record = cell.simulate(run_stream(seed, cell.design, run), *cell.arguments)
            records.append({measure: float(value) for measure, value in record.items()})
    return records

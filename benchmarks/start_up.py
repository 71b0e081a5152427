"""Whole commands, from the start of Python to its exit."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.measure import Row, median_seconds, seconds
from pysubgroup import datasets


def commands(quick: bool) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        file = Path(folder, "gbsg2.csv")
        datasets.load_gbsg2().to_csv(file, index=False)
        fit = ["fit", str(file), "--outcome", "time", "--event", "cens", "--treatment", "horTh"]
        # Warm includes Python's bytecode, which the environment may lack or refuse to write.
        run = partial(_run, PYTHONDONTWRITEBYTECODE="", PYTHONPYCACHEPREFIX=folder)
        calls = {"help": partial(run, ["--help"]), "fit": partial(run, fit)}
        times = median_seconds(dict(calls), 1 if quick else 5)
        yield Row("`pysubgroup --help`", "", "seconds", times["help"])
        yield Row("`pysubgroup fit` on GBSG2, warm", "", "seconds", times["fit"])
        if not quick:
            cold = seconds(partial(run, fit, NUMBA_CACHE_DIR=folder))
            yield Row("The first compile", "", "seconds", cold - times["fit"])


def _run(arguments: list[str], **environment: str) -> None:
    command = [sys.executable, "-m", "pysubgroup", *arguments]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | environment)

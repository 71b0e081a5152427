"""Live R through rpy2: start it, check the R/rpy2 pair, and convert values explicitly.

>>> run("coef(lm(y ~ x, data))", data=frame)  # doctest: +SKIP
array([0.1, 2.0])

rpy2's own pandas converter is not used: it passes NaN where NA is meant, and can return an
integer NA as -2147483648.
"""

import functools
import importlib
import importlib.metadata
import os
import shutil
import signal
import subprocess
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

INSTALL_R = (
    "On Debian or Ubuntu: apt-get install r-base-core r-base-dev r-cran-survival r-cran-rpart "
    "r-cran-th.data r-cran-partykit. Elsewhere, install R from CRAN, put it on the PATH or set "
    'R_HOME, and in R run install.packages(c("TH.data", "partykit")).'
)
INSTALL_RPY2 = 'With R installed, run: python -m pip install "rpy2>=3.5.17,<3.6"'


class RUnavailableError(RuntimeError):
    """R, rpy2 or an R package is missing or mismatched. The message names the remedy."""


class RError(RuntimeError):
    """R code stopped with an error."""


def run(code: str, loaded: Any = None, /, **variables: Any) -> Any:
    """Evaluate R code in a private environment that holds `variables`, and return its value.

    The code also sees what a script defined, if `loaded` is the result of `load`.

    Going in, frames become data frames (categoricals become factors), mappings and nested lists
    become lists, flat lists and arrays become vectors or matrices, and None becomes NULL.

    Coming back, data frames become frames, named lists dicts, other lists lists, and vectors
    arrays, even those of length one, without their names. NA is NaN among numbers and logicals,
    and None among text. Factors come back as text.
    """
    r = _start()
    env = r.baseenv["new.env"](parent=r.globalenv if loaded is None else loaded)
    for name, value in variables.items():
        env[name] = _to_r(r, value)
    # Catching in R keeps its message off the console and in the exception.
    guarded = r.evalr(
        "function(code, env) tryCatch(list(eval(parse(text = code), env)), "
        "error = conditionMessage, interrupt = function(condition) 'interrupted')"
    )
    with _interruptible(r):
        result = guarded(code, env)
    if result.typeof == r.RTYPES.STRSXP:
        raise RError(f"R stopped: {result[0]}")
    return _from_r(r, result[0])


@functools.cache
def load(script: Path) -> Any:
    """Run an R script once, in an environment of its own, for later calls of `run`."""
    r = _start()
    loaded = r.baseenv["new.env"](parent=r.globalenv)
    run("sys.source(script, parent.env(environment()), chdir = TRUE)", loaded, script=str(script))
    return loaded


def require(*packages: str) -> dict[str, str]:
    """Return the versions of R and of these R packages, or raise `RUnavailableError`."""
    versions = {"R": str(run("as.character(getRversion())")[0])}
    for package in packages:
        if not run("requireNamespace(package, quietly = TRUE)", package=package)[0]:
            raise RUnavailableError(
                f"The R package {package} is not installed. On Debian or Ubuntu: apt-get install "
                f'r-cran-{package.lower()}. Elsewhere, in R: install.packages("{package}").'
            )
        versions[package] = str(run("packageDescription(package)$Version", package=package)[0])
    return versions


def _installed_r_version() -> str:
    """Ask R in another process, because a broken R takes down a process that embeds it."""
    home = os.environ.get("R_HOME")
    rscript = shutil.which("Rscript", path=str(Path(home, "bin")) if home else None)
    if rscript is None:
        where = f"under R_HOME={home}" if home else "on the PATH"
        raise RUnavailableError(f"R was not found {where}. {INSTALL_R}")
    command = [rscript, "--vanilla", "-e", "cat(format(getRversion()))"]
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError) as error:
        raise RUnavailableError(f"{rscript} does not start ({error}). {INSTALL_R}") from error


@functools.cache
def _start() -> Any:
    r_version = _installed_r_version()
    try:
        rpy2_version = importlib.metadata.version("rpy2")
    except importlib.metadata.PackageNotFoundError:
        raise RUnavailableError(f"rpy2 is not installed. {INSTALL_RPY2}") from None
    try:
        with _own_library_path(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Environment variable .* redefined by R")
            rinterface = importlib.import_module("rpy2.rinterface")
            rinterface.embedded.set_initoptions(("rpy2", "--quiet", "--vanilla", "--no-echo"))
            rinterface.initr()
    except Exception as error:  # a mismatched pair fails with whatever the C loader raises
        raise RUnavailableError(
            f"rpy2 {rpy2_version} does not work with R {r_version} ({error}). {INSTALL_RPY2} "
            "--force-reinstall --no-cache-dir, which builds it against this R."
        ) from error
    return rinterface


@contextmanager
def _own_library_path() -> Iterator[None]:
    """rpy2 exports R's library path, with which workers would load the system's libpython."""
    before = os.environ.get("LD_LIBRARY_PATH")
    try:
        yield
    finally:
        os.environ.pop("LD_LIBRARY_PATH", None)
        if before is not None:
            os.environ["LD_LIBRARY_PATH"] = before


@contextmanager
def _interruptible(r: Any) -> Iterator[None]:
    """Pass Ctrl-C on to R. Python's own handler would raise in a callback, which drops it."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    received = []

    def stop_r(number: int, frame: Any) -> None:
        received.append(number)
        r.openrlib.rlib.R_interrupts_pending = 1

    signal.signal(signal.SIGINT, stop_r)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if received:
            r.openrlib.rlib.R_interrupts_pending = 0
            raise KeyboardInterrupt


def _to_r(r: Any, value: Any) -> Any:
    if value is None:
        return r.NULL
    if isinstance(value, pd.DataFrame):
        return r.baseenv["list2DF"](_to_r(r, {name: value[name] for name in value}))
    if isinstance(value, Mapping):
        converted = r.ListSexpVector([_to_r(r, item) for item in value.values()])
        return r.baseenv["names<-"](converted, r.StrSexpVector([str(key) for key in value]))
    if isinstance(value, np.ndarray) and value.ndim == 2:
        return r.baseenv["matrix"](_to_r(r, value.ravel(order="F")), *value.shape)
    if isinstance(value, list | tuple) and not all(map(np.isscalar, value)):
        return r.ListSexpVector([_to_r(r, item) for item in value])
    return _vector(r, pd.Series([value] if np.isscalar(value) else value))


def _vector(r: Any, column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        labels = [str(level) for level in column.cat.categories]
        return r.baseenv["factor"](
            r.IntSexpVector(column.cat.codes.tolist()),
            levels=r.IntSexpVector(list(range(len(labels)))),
            labels=r.StrSexpVector(labels),
            ordered=bool(column.cat.ordered),
        )
    if pd.api.types.is_bool_dtype(column):
        vector = r.BoolSexpVector(column.to_numpy(dtype=bool, na_value=False).tolist())
    elif pd.api.types.is_numeric_dtype(column):
        vector = r.FloatSexpVector(column.to_numpy(dtype=float, na_value=np.nan).tolist())
    else:
        vector = r.StrSexpVector([str(item) for item in column])
    return r.baseenv["is.na<-"](vector, value=r.BoolSexpVector(column.isna().tolist()))


def _from_r(r: Any, value: Any) -> Any:
    kinds = r.RTYPES
    if value.typeof == kinds.NILSXP:
        return None
    if value.typeof == kinds.VECSXP:
        items = [_from_r(r, item) for item in value]
        names = _from_r(r, r.baseenv["names"](value))
        if names is None:
            return items
        named = dict(zip(names, items, strict=True))
        return pd.DataFrame(named) if "data.frame" in value.rclass else named
    if "factor" in value.rclass:
        value = r.baseenv["as.character"](value)
    dtypes = {kinds.STRSXP: object, kinds.REALSXP: float, kinds.INTSXP: int, kinds.LGLSXP: bool}
    if value.typeof not in dtypes:
        raise TypeError(f"An R value of class {value.rclass[0]} has no Python form.")
    missing = np.array(list(r.baseenv["is.na"](value)), dtype=bool)
    if value.typeof == kinds.STRSXP:
        array = np.array(list(value), dtype=object)
        array[missing] = None
    else:
        array = np.array(list(r.baseenv["as.double"](value)), dtype=float)
        array = (
            np.where(missing, np.nan, array)
            if missing.any()
            else array.astype(dtypes[value.typeof])
        )
    shape = _from_r(r, r.baseenv["dim"](value))
    return array if shape is None else array.reshape(tuple(shape), order="F")

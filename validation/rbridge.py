"""Live R: through rpy2 or, where that cannot load, through Rscript.

>>> run("coef(lm(y ~ x, data))", data=frame)  # doctest: +SKIP
array([0.1, 2.0])

The environment variable PYSUBGROUP_R_BRIDGE, "rpy2" or "rscript", insists on one of them.
"""

import functools
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

from .bridge import wire
from .bridge.embedded import Embedded
from .bridge.rscript import Rscript

_PACKAGES = ("survival", "rpart", "MASS", "foreign", "TH.data", "sandwich", "jsonlite", "partykit")
_NOT_WITH_R = '", "'.join(_PACKAGES[4:])
INSTALL_R = (
    "On Debian or Ubuntu: apt-get install r-base-core r-base-dev "
    f"{' '.join(f'r-cran-{name.lower()}' for name in _PACKAGES)}. Elsewhere, install R from CRAN, "
    f'put it on the PATH or set R_HOME, and in R run install.packages(c("{_NOT_WITH_R}")).'
)
CHOICE = "PYSUBGROUP_R_BRIDGE"
_scripts: dict[int, str] = {}  # the path of each result of `load`, which its cache keeps alive


class RUnavailableError(RuntimeError):
    """R or an R package is missing or broken. The message names the remedy."""


class RError(RuntimeError):
    """R code stopped with an error."""


class _Started(NamedTuple):
    bridge: Embedded | Rscript
    description: str


def run(code: str, loaded: Any = None, /, **variables: Any) -> Any:
    """Evaluate R code in a private environment that holds `variables`, and return its value.

    The code also sees what a script defined, if `loaded` is the result of `load`.

    Going in, frames become data frames (categoricals become factors), mappings and nested lists
    become lists, flat lists and arrays become vectors or matrices, and None becomes NULL.

    Coming back, data frames become frames, named lists dicts, other lists lists, and vectors
    arrays, even those of length one, without their names. NA is NaN among numbers and logicals,
    and None among text. Factors come back as text.
    """
    return _ask(_start().bridge, code, None if loaded is None else _scripts[id(loaded)], variables)


@functools.cache
def load(script: Path) -> Any:
    """Run an R script once, in an environment of its own, for later calls of `run`.

    Under rpy2 the result is that environment, so that a benchmark can call into it directly.
    """
    path, to = str(Path(script).resolve()), _start().bridge
    _ask(to, "NULL", path, {})
    loaded = to.environment(path) if isinstance(to, Embedded) else path
    _scripts[id(loaded)] = path
    return loaded


def require(*packages: str) -> dict[str, str]:
    """Return the versions of R and of these R packages, or raise `RUnavailableError`."""
    versions = {"R": str(run("as.character(getRversion())")[0])}
    version = "if (requireNamespace(name, quietly = TRUE)) packageDescription(name)$Version"
    found = {name: run(version, name=name) for name in packages}
    if absent := [name for name, value in found.items() if value is None]:
        debian = " ".join(f"r-cran-{name.lower()}" for name in absent)
        calls = "; ".join(f'install.packages("{name}")' for name in absent)
        raise RUnavailableError(
            f"R lacks {', '.join(absent)}. On Debian or Ubuntu: apt-get install {debian}. "
            f"Elsewhere, in R: {calls}."
        )
    return versions | {name: str(value[0]) for name, value in found.items()}


def bridge() -> str:
    """The bridge in use and, if that is not rpy2, why."""
    return _start().description


def _ask(to: Embedded | Rscript, code: str, script: str | None, variables: dict[str, Any]) -> Any:
    request = wire.encode({"code": code, "script": script, "variables": variables})
    try:
        answer = wire.decode(to.ask(request))
    except (ChildProcessError, BrokenPipeError) as error:
        raise RError(f"R stopped: {error}") from error
    if "error" in answer:
        raise RError(f"R stopped: {answer['error'][0]}")
    return answer["value"]


@functools.cache
def _start() -> _Started:
    choice = os.environ.get(CHOICE, "").lower()
    if choice not in ("", "rpy2", "rscript"):
        raise RUnavailableError(f"{CHOICE} must be rpy2 or rscript, not {choice!r}.")
    program = _working_rscript()
    why = f"as {CHOICE} asks"
    if choice != "rscript":
        try:
            embedded = Embedded()
            _ask(embedded, "NULL", None, {})  # some mismatches show only on the first call
            return _Started(embedded, embedded.name)
        except Exception as error:  # a mismatched pair fails with whatever the C loader raises
            reason = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        if choice:
            raise RUnavailableError(f"rpy2 does not load ({reason}). Unset {CHOICE} for Rscript.")
        why = f"since rpy2 does not load ({reason})"
    return _Started(Rscript(program), f"Rscript, {why}")


def _working_rscript() -> str:
    """Try R in another process first, because a broken R takes down a process that embeds it."""
    home = os.environ.get("R_HOME")
    program = shutil.which("Rscript", path=str(Path(home, "bin")) if home else None)
    if program is None:
        where = f"under R_HOME={home}" if home else "on the PATH"
        raise RUnavailableError(f"R was not found {where}. {INSTALL_R}")
    try:
        subprocess.run([program, "--vanilla", "-e", "NULL"], capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise RUnavailableError(f"{program} does not start ({error}). {INSTALL_R}") from error
    return program

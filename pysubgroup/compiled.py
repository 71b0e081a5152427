"""How the search loops are compiled: the decorators, a disk cache and a notice.

Compiled functions allocate nothing, so they run without numba's reference counting and without
the GIL. With `NUMBA_DISABLE_JIT=1` they are ordinary Python functions.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.extending import register_jitable
from numpy.typing import NDArray

# Spares compiled code the test for a negative index, in loops where that test would count.
unsigned = cast(Callable[[Any], int], np.uint64)

_ENTRY_POINT = re.compile(rb"^@entry_point", re.MULTILINE)
_IMPORT = re.compile(r"^from pysubgroup\.?([\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: _Function) -> _Function:
    """Compile `function` into the entry points that call it. From Python it runs uncompiled."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


def inlined(function: _Function) -> _Function:
    """A `kernel` that runs once per row or cell, where a call would cost more than its work."""
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def spliced(function: _Function) -> _Function:
    """A `kernel` that only calls large ones. It is pasted into its caller, because numba
    optimises everything below a function again for each function above it."""
    return cast(_Function, numba.njit(inline="always", **_OPTIONS)(function))


def entry_point(function: _Function) -> _Function:
    """Compile `function` for calls from Python, and keep the result on disk."""
    folder = _cache_folder()
    shared_folder = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = folder or shared_folder  # type: ignore[attr-defined]
    try:
        return cast(_Function, numba.njit(cache=bool(folder), nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = shared_folder  # type: ignore[attr-defined]


def read_only(array: NDArray[Any], dtype: Any = None) -> NDArray[Any]:
    """One array type for compiled code, whether the array was built, unpickled or memory-mapped."""
    view = np.ascontiguousarray(array, dtype)
    view = view.view() if view.flags.aligned else view.copy()
    view.flags.writeable = False
    return view


def compiled_sources(package: Path) -> list[Path]:
    """Every file with an entry point, wherever it lies, and all that those import."""
    waiting = [path for path in package.rglob("*.py") if _ENTRY_POINT.search(path.read_bytes())]
    found = set(waiting)
    while waiting:
        for module, names in _IMPORT.findall(waiting.pop().read_bytes().decode()):
            folder = package.joinpath(*module.split("."))
            paths = [
                folder.with_suffix(".py"),
                *(folder / f"{x}.py" for x in re.findall(r"\w+", names)),
            ]
            waiting += (new := {path for path in paths if path.is_file()} - found)
            found |= new
    return sorted(found)


@cache
def _cache_folder() -> str:
    """A writable folder named after all the compiled sources, or "" if there is none.

    numba checks only the file of the entry point, and would run stale code after a change to a
    kernel in another file.
    """
    digest = hashlib.sha256()
    for path in compiled_sources(Path(__file__).parent):
        digest.update(path.read_bytes())
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("pysubgroup")
    folder = Path(base) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return ""
    return str(folder)


class _CompileNotice(event.Listener):
    """Says, once, why the first fit is slow."""

    given = False

    def on_start(self, started: event.Event) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if self.given or not module.startswith("pysubgroup."):
            return
        self.given = True
        later = "later runs reuse it" if _cache_folder() else "set NUMBA_CACHE_DIR to keep it"
        print(f"pysubgroup: compiling the search, under a minute; {later}.", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())

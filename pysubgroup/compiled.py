"""How the search loops are compiled. docs/contributing.md has the rules for them.

Compiled functions allocate nothing, so they run without numba's reference counting and without
the GIL. With `NUMBA_DISABLE_JIT=1` they are ordinary Python functions.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted, register_jitable
from numpy.typing import NDArray

from pysubgroup.compile_cache import DiskCache

# Spares compiled code the test for a negative index, in loops where that test would count.
unsigned = cast(Callable[[Any], int], np.uint64)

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
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if is_jitted(compiled):
        compiled._cache = DiskCache(function)  # type: ignore[attr-defined]
    return cast(_Function, compiled)


def read_only(array: NDArray[Any], dtype: Any = None) -> NDArray[Any]:
    """One array type for compiled code, whether the array was built, unpickled or memory-mapped."""
    view = np.ascontiguousarray(array, dtype)
    view = view.view() if view.flags.aligned else view.copy()
    view.flags.writeable = False
    return view

"""Compiled code on disk. Nothing that goes wrong here may stop a fit, or change one.

This stands in for numba's own cache, which reads only the entry point's file and so runs stale
kernels; raises on a damaged file; probes folders in a way that can hang on Windows; and numbers
its files in a shared index, so that two processes can swap each other's code.
"""

import hashlib
import os
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import llvmlite
import numba
import platformdirs
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from pysubgroup.writing import write_atomically

_IMPORT = re.compile(r"^[ \t]*(?:from +(\S+) +)?import +(\([^)]*|.*)", re.MULTILINE)
_COMMENT = re.compile(r"#.*")
_CHECKSUM_BYTES = 32
_said: set[str] = set()


class DiskCache(NullCache):
    """One entry point's code: a whole file for each signature, named after all that decides it."""

    def __init__(self, function: Any) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        # Read now: a source edited later is not the code that this process will compile.
        try:
            sources = [path.read_bytes() for path in compiled_sources(function.__module__)]
        except (OSError, ValueError):
            sources = []
        self._sources = [hashlib.sha256(source).hexdigest() for source in sources]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with suppress(Exception):  # whatever is amiss, compiling puts it right
            if content := _intact_content(self._path(sig, target_context)):
                return CompileResult._rebuild(target_context, *pickle.loads(content))
        _say_once("notice", "compiling the search, about a minute; later runs reuse it.")
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        try:
            path = self._path(sig, cres.target_context)
            if cres.library.has_dynamic_globals:
                raise ValueError("It holds addresses in this process's memory.")
            if not _intact_content(path):  # or another process has just written it
                content = dumps(cres._reduce())
                path.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(path, _checksum(path, content) + content)
        except Exception as error:
            _say_once(
                "failure",
                "the result of compiling could not be kept, so the next run repeats it. Set "
                f"NUMBA_CACHE_DIR to a folder that can be written. {error}",
            )

    def _path(self, sig: Any, target_context: Any) -> Path:
        if not self._sources:
            raise OSError("The package's source files cannot be read.")
        versions = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        options = [repr(getattr(numba.config, name, None)) for name in ("BOUNDSCHECK", "OPT")]
        processor = target_context.codegen().magic_tuple()
        key = repr((self._name, self._sources, str(sig), versions, options, processor))
        folder = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("pysubgroup")
        return Path(folder).expanduser() / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.code"


def compiled_sources(module: str) -> list[Path]:
    """The file of this module, and of all that it imports from its own package, however deep."""
    top = module.partition(".")[0]
    root = Path(sys.modules[top].__file__ or "").parent
    waiting, found = [module], {}
    while waiting:
        name = waiting.pop()
        if name in found or name == __name__ or name.partition(".")[0] != top:
            continue
        found[name] = path = _source_file(root.joinpath(*name.split(".")[1:]))
        if path:
            package = name if path.stem == "__init__" else name.rpartition(".")[0]
            waiting += _imported(path.read_text(encoding="utf-8"), package, root)
    return [path for _, path in sorted(found.items()) if path]


def _source_file(place: Path) -> Path | None:
    return next((x for x in (place / "__init__.py", place.with_suffix(".py")) if x.is_file()), None)


def _imported(source: str, package: str, root: Path) -> Iterator[str]:
    """The modules that a source names. Parsing it in full would slow every start."""
    for origin, listed in _IMPORT.findall(_COMMENT.sub("", source)):
        names = re.findall(r"(?:^\(?|,)\s*([\w.*]+)", listed)
        if not origin:
            yield from names
            continue
        origin = resolve_name(origin, package)
        folder = root.joinpath(*origin.split(".")[1:])
        is_package = folder.is_dir()
        for name in names:
            yield f"{origin}.{name}" if is_package and _source_file(folder / name) else origin


def _intact_content(path: Path) -> bytes:
    """Empty if the file is absent, cut short, altered, or a copy of another."""
    try:
        stored = path.read_bytes()
    except OSError:
        return b""
    content = stored[_CHECKSUM_BYTES:]
    return content if stored[:_CHECKSUM_BYTES] == _checksum(path, content) else b""


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _say_once(topic: str, text: str) -> None:
    if topic not in _said and sys.stderr:
        _said.add(topic)
        with suppress(OSError, ValueError):  # standard error may be closed, or on the full disk
            print(f"pysubgroup: {text}", file=sys.stderr)

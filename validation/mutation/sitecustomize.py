"""Swaps one module's source as it is imported, so that no file of the checkout is ever changed.

The run copies this file to a folder on PYTHONPATH, so it also holds in every process that a test
or a worker pool starts. It must import nothing of the package.
"""

import os
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType

_get_code = SourceFileLoader.get_code


def _mutated_code(loader: SourceFileLoader, name: str) -> CodeType | None:
    original = os.environ.get("PYSUBGROUP_MUTATED_FILE")
    if not (
        original and name.startswith("pysubgroup.") and os.path.samefile(loader.path, original)
    ):
        return _get_code(loader, name)
    source = Path(os.environ["PYSUBGROUP_MUTANT"]).read_text(encoding="utf-8")
    return compile(source, loader.path, "exec", dont_inherit=True)


def install() -> None:
    SourceFileLoader.get_code = _mutated_code  # type: ignore[assignment, method-assign]


if __name__ == "sitecustomize":
    install()

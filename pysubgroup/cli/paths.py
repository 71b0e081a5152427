"""Checks of the files that a command will write."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from pysubgroup.errors import DataError
from pysubgroup.writing import check_writable

_IGNORING_CASE = ("win32", "darwin")  # as their file systems do by default


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    """Each output can be written, and replaces neither an input nor another output."""
    taken = {_identity(path): "is read by this command" for path in inputs}
    for path in filter(None, outputs):
        check_writable(path)
        if reason := taken.get(_identity(path)):
            raise DataError(f"{str(path)!r} {reason}. Give the output another name.")
        taken[_identity(path)] = "is named for two outputs"


def _identity(path: Path) -> object:
    full = os.path.realpath(os.path.expanduser(path))
    # Network and cloud drives of Windows may give every file the inode 0.
    if os.path.exists(full) and (status := os.stat(full)).st_ino:
        return status.st_dev, status.st_ino
    return full.casefold() if sys.platform in _IGNORING_CASE else full

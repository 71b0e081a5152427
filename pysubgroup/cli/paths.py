"""Checks of the files that a command will write."""

import os
from collections.abc import Iterable
from pathlib import Path

from pysubgroup.errors import DataError
from pysubgroup.writing import check_writable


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
    return os.stat(full)[1:3] if os.path.exists(full) else full  # the inode and the device

"""What every command does alike: notices, errors and exit codes."""

import errno
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import typer

from pysubgroup.errors import DataError, DataWarning
from pysubgroup.reporting.console.terminal import printable

FAILED, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141


def tell(message: str) -> None:
    """Say something that is no result."""
    try:
        print(printable(message), file=sys.stderr)
    except OSError as error:
        if not _is_closed_pipe(error):
            raise


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Print each notice once, and end with an exit code in place of a traceback."""

    @wraps(command)
    def run(**values: Any) -> None:
        try:
            with _notices():
                try:
                    command(**values)
                finally:
                    sys.stdout.flush()
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None
        except (DataError, OSError, MemoryError) as error:
            if _is_closed_pipe(error):
                _discard_output()
                raise typer.Exit(CLOSED_PIPE) from None
            tell(f"Error: {_explain(error)}")
            if isinstance(error, OSError):
                _discard_output()
            raise typer.Exit(BAD_INPUT) from None

    return run


def _is_closed_pipe(error: Exception) -> bool:
    """Windows reports it as an invalid argument."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (is_invalid and sys.platform == "win32")


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory. Try fewer rows, columns, resamples or workers."
    return error.message.on_command_line if isinstance(error, DataError) else str(error)


def _discard_output() -> None:
    """Python would try once more to flush standard output as it ends, and complain."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _notices() -> Iterator[None]:
    told: set[str] = set()
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if not isinstance(message, DataWarning):
            show_other(message, category, *rest, **more)
        elif str(message) not in told:
            told.add(str(message))
            tell(f"Notice: {message.message.on_command_line}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", DataWarning)
        warnings.showwarning = show
        yield

"""Writing files so that a failure never leaves half of one."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from pysubgroup.errors import DataError


def write_atomically(path: str | PathLike[str], text: str | bytes) -> None:
    """Write UTF-8 text, or bytes. The file ends up whole, or stays as it was."""
    content = text if isinstance(text, bytes) else text.encode(errors="backslashreplace")
    with _as_data_error(path):
        if _is_stream(path):
            Path(path).write_bytes(content)
            return
        with _draft_beside(path) as (draft, target):
            with draft.open("wb") as file:
                with suppress(OSError):  # there is none yet, or the drive has no modes
                    shutil.copymode(target, draft)
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)


def check_writable(path: str | PathLike[str]) -> None:
    """Raise now what `write_atomically` would raise after the long work. Leaves nothing behind."""
    with _as_data_error(path):
        if not _is_stream(path):
            with _draft_beside(path):
                pass


def _is_stream(path: str | PathLike[str]) -> bool:
    """A pipe or a device is written to, never replaced."""
    return Path(path).is_fifo() or Path(path).is_char_device()


@contextmanager
def _draft_beside(path: str | PathLike[str]) -> Iterator[tuple[Path, Path]]:
    target = Path(os.path.realpath(os.path.expanduser(path)))  # a link stays a link
    if target.is_dir():
        raise OSError("it is a folder")
    if not target.parent.is_dir():
        raise OSError("its folder does not exist")
    if target.exists():
        # Windows cannot replace a file that Excel has open, and `os.access` would not show that.
        try:
            os.close(os.open(target, os.O_WRONLY))
        except PermissionError:
            raise OSError("it is read-only, or open in another program") from None
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    draft.touch(exist_ok=False)
    try:
        yield draft, target
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _as_data_error(path: str | PathLike[str]) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise DataError(f"Cannot write {os.fspath(path)!r}: {reason}.") from error

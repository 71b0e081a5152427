"""Writing a command's files, so that one that cannot be made costs none of the others."""

import io
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from pysubgroup.cli.streams import tell
from pysubgroup.errors import DataError
from pysubgroup.writing import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Writers = Iterable[tuple[Path | None, Callable[[Path], None]]]  # None for a file not asked for
_FIGURE_FORMATS = (".png", ".svg", ".pdf")


def check_figure_names(paths: Iterable[Path | None]) -> None:
    for path in filter(None, paths):
        if path.suffix.lower() not in _FIGURE_FORMATS:
            raise DataError(f"A figure's name must end in .png, .svg or .pdf: {str(path)!r}.")


def save_figure(figure: "Figure", path: Path) -> None:
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower())
    write_atomically(path, image.getvalue())


def write_and_print(writers: Writers, results: Callable[[], object]) -> None:
    """Files come before printing, which a closed pipe would end. Any failure is raised last."""
    failures = []
    for path, write in writers:
        if path is None:
            continue
        try:
            write(path)
        except DataError as error:
            failures.append(f"{str(path)!r} was not written. {error.message.marked}")
        else:
            tell(f"Wrote {path}")
    print(results())
    if failures:
        raise DataError(" ".join(failures))

"""`pysubgroup verify`."""

from pathlib import Path
from typing import Annotated

import typer

from pysubgroup.cli.inputs import read_frame
from pysubgroup.cli.options import FileOptions, Text, WorkOptions
from pysubgroup.cli.streams import FAILED, tell
from pysubgroup.reporting.console.terminal import printable


def verify(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A record from fit --save.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The data that it was fitted on.")],
    reading: FileOptions,
    work: WorkOptions,
    folds: Annotated[
        Text, typer.Option(metavar="NAME", help="The column of folds, if the fit had your own.")
    ] = None,
) -> None:
    """Repeat a saved analysis on a file, and say what differs, if anything.

    The record does not hold how the file was read: give --missing, --adsl and the like again.
    """
    from pysubgroup.records.file import open_record
    from pysubgroup.records.verify import verify_record

    record = open_record(model)
    frame = read_frame(file, reading, record.analysis.model.schema.treatment)
    result = verify_record(
        record,
        frame,
        folds=folds,
        n_jobs=work.jobs,
        scheduler=work.scheduler,
        progress=work.progress,
    )
    print(*(printable(line.on_command_line) for line in result.lines()), sep="\n")
    if result.parts["Data"]:
        tell(
            "Notice: A record does not hold how its file was read. Check that you gave the fit's "
            "reading options again, such as --missing, --decimal, --sheet, --adsl or --population."
        )
    if not result.passed:
        raise typer.Exit(FAILED)
